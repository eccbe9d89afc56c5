"""An LSP's settings as one flat list. They come from the API's request, so that none is missed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from ..api.bodies import LspRequest
from ..lsp import LspSpec

VERSION = 1
LOOSE = "loose:"
REQUIRED = ("source", "target", "bandwidth")
# Stands for the empty match, which has no setting to show for itself.
ALL_TRAFFIC = "all_traffic"

REQUEST = TypeAdapter(LspRequest)

Schema = dict[str, Any]


@dataclass(frozen=True)
class Setting:
    name: str
    group: str | None  # the key of the request under which it stands
    kind: str  # a type of JSON, or "bandwidth", "protocol", "hop" or "link"
    is_list: bool = False


def _forms(schema: Schema, definitions: Schema) -> list[Schema]:
    """Return the forms that a value may take, other than null."""
    forms = [
        definitions[form["$ref"].rpartition("/")[2]] if "$ref" in form else form
        for form in schema.get("anyOf", [schema])
    ]
    return [form for form in forms if form.get("type") != "null"]


def _settings(schema: Schema, definitions: Schema, group: str | None = None) -> Iterator[Setting]:
    for name, part in schema["properties"].items():
        form = _forms(part, definitions)[0]
        if "properties" in form:
            yield from _settings(form, definitions, name)
        elif form["type"] == "array":
            item = _forms(form["items"], definitions)[0]
            kind = "hop" if "node" in item.get("properties", ()) else item["type"]
            yield Setting(name, group, "link" if name.endswith("_links") else kind, is_list=True)
        else:
            yield Setting(name, group, name if name in ("bandwidth", "protocol") else form["type"])


def _all_settings() -> dict[str, Setting]:
    schema = REQUEST.json_schema()
    found = [*_settings(schema, schema["$defs"]), Setting(ALL_TRAFFIC, None, "boolean")]
    by_name = {setting.name: setting for setting in found}
    return {name: by_name[name] for name in REQUIRED} | by_name


SETTINGS = _all_settings()
GROUPS = tuple(dict.fromkeys(setting.group for setting in SETTINGS.values() if setting.group))


def settings_of(lsp: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that are not the default, of an LSP as the API describes it."""
    defaults = vars(LspSpec("", "", 0))
    stated = {}
    for name, setting in SETTINGS.items():
        if name == ALL_TRAFFIC:
            value = lsp["match"] == {} or None
        elif name == "protected":  # `protection` says it
            continue
        else:
            value = (lsp[setting.group] or {}).get(name) if setting.group else lsp[name]
        if value is not None and value != defaults.get(name):
            stated[name] = value
    return stated


def request_of(stated: Mapping[str, Any]) -> dict[str, Any]:
    """Return the body of the request for an LSP with these settings."""
    body: dict[str, Any] = {"match": {}} if stated.get(ALL_TRAFFIC) else {}
    for name, value in stated.items():
        if group := SETTINGS[name].group:
            body.setdefault(group, {})[name] = value
        elif name != ALL_TRAFFIC:
            body[name] = value
    return body
