"""The public surface as a sorted list of facts, one a line.

`cd tests && python -m support.surface` prints it, to record a release.
"""

import dataclasses
import inspect
import json
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO

import typer
from support.api import diamond, hosted

from mplslab.cli.main import app

MODULES = ["topologies", "algorithms", "study", "study.report", "testbed.plugin"]
COMMANDS = [
    "algorithms",
    "topology",
    "topology kl1",
    "bounds kl1",
    "reproduce kl1-bounds --jobs 1",
    "simulate kl1 --shrink 10 -a min-hop --requests 700 --runs 2 --jobs 1 --bounds",
    "simulate kl1 --shrink 10 -a min-hop --requests 200 --load 400,500 --jobs 1",
    "simulate kl1 --shrink 10 -a min-hop --requests 200 --fail 1:3@100 --jobs 1",
]


def python_facts():
    for module in (import_module(f"mplslab.{name}") for name in MODULES):
        for name in module.__all__:
            yield from _facts_of(f"{module.__name__}.{name}", getattr(module, name))


def _facts_of(name, value):
    yield f"name {name}"
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("mplslab")]
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
        yield from (f"name {name}.{field.name}" for field in fields if field.name[0] != "_")
        for member in {member for base in ours for member in vars(base)}:
            if member == "__init__" or member[0] != "_":
                yield from _facts_of(f"{name}.{member}", getattr(value, member))
    elif inspect.isroutine(value) and callable(value):
        for place, each in enumerate(inspect.signature(value).parameters.values()):
            if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
                yield f"parameter {name} {each.kind.name}"
                continue
            yield f"parameter {name} {each.name}"
            if each.kind != each.KEYWORD_ONLY:
                yield f"position {name} {each.name} {place}"
            if each.default is each.empty:
                yield f"required {name} {each.name}"


def command_facts(command=None, name="mplslab"):
    command = command or typer.main.get_command(app)
    for parameter in command.params:
        flags = [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag[0] == "-"]
        yield from (f"flag {name} {flag}" for flag in flags)
    yield f"command {name}"
    for word, below in getattr(command, "commands", {}).items():
        yield from command_facts(below, f"{name} {word}")


def json_facts():
    for command in COMMANDS:
        with redirect_stdout(StringIO()) as output:
            app([*command.split(), "--json"], standalone_mode=False)
        yield from (
            f"key {command.split()[0]} {key}" for key in keys(json.loads(output.getvalue()))
        )


def keys(value, path=""):
    """Yield the path of each key. Keys that are data, such as nodes' names, are no names."""
    if isinstance(value, list):
        for each in value:
            yield from keys(each, path)
    elif isinstance(value, dict):
        for key in filter(str.isidentifier, value):
            yield f"{path}.{key}"
            yield from keys(value[key], f"{path}.{key}")


def http_facts(openapi):
    def fields(schema, path):
        if "$ref" in schema:
            schema = openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        for inner in (*schema.get("anyOf", ()), *filter(None, [schema.get("items")])):
            yield from fields(inner, path)
        for key, inner in schema.get("properties", {}).items():
            yield f"{path}.{key}"
            yield from fields(inner, f"{path}.{key}")

    for path, methods in openapi["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            yield f"route {route}"
            yield from (f"query {route} {each['name']}" for each in operation.get("parameters", ()))
            parts = {"body": operation.get("requestBody", {}), **operation["responses"]}
            for part, content in parts.items():
                schema = content.get("content", {}).get("application/json", {}).get("schema", {})
                yield from (f"field {route} {part} {key}" for key in fields(schema, ""))


def all_facts():
    with hosted(diamond()) as api:
        openapi = api.get(f"{api.page}openapi.json").json()
    return {*python_facts(), *command_facts(), *json_facts(), *http_facts(openapi)}


if __name__ == "__main__":
    print("\n".join(sorted(all_facts())))
