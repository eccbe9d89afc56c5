"""An algorithm's options: the parameters of its class, typed by their annotations."""

import inspect
import math
import types
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from ...topologies.errors import InputError, suggest

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Option:
    """Describes a parameter, as in `every: Annotated[int, Option("…", minimum=1)] = 1`.

    `parse(text, place)` replaces the conversion that the type implies.
    """

    help: str = ""
    minimum: float = 0
    maximum: float = 1e9
    parse: Callable[[str, str], Any] | None = None


@dataclass(frozen=True)
class Parameter:
    """One option of one algorithm. `kinds` are the types and literal words that it accepts."""

    name: str
    default: Any
    kinds: tuple[Any, ...]
    option: Option

    @property
    def choices(self) -> list[str]:
        return [kind for kind in self.kinds if isinstance(kind, str)]

    @property
    def shown_default(self) -> str | float | bool | None:
        if self.default is inspect.Parameter.empty:
            return None
        return self.default if isinstance(self.default, int | float | None) else str(self.default)

    def convert(self, text: str, place: str) -> Any:
        if self.option.parse:
            return self.option.parse(text, place)
        if text in self.choices or str in self.kinds:
            return text
        wanted = [repr(choice) for choice in self.choices]
        if bool in self.kinds:
            if text.lower() in _TRUTH:
                return _TRUTH[text.lower()]
            wanted += ["true", "false"]
        for kind, noun in ((int, "a whole number"), (float, "a number")):
            if kind in self.kinds:
                low, high = self.option.minimum, self.option.maximum
                try:
                    if low <= (number := kind(text)) <= high and math.isfinite(number):
                        return number
                except ValueError:
                    pass
                wanted.append(noun + (f" from {low:g} to {high:,.0f}" if high < math.inf else ""))
        if not wanted:
            return text
        raise InputError(
            f"{place}: {text!r} is not {' or '.join(wanted)}{suggest(text, self.choices)}"
        )


def parameters(algorithm: type) -> dict[str, Parameter]:
    """Return the options that the class's constructor takes."""
    found = {}
    for name, parameter in inspect.signature(algorithm).parameters.items():
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            continue
        hint, option = parameter.annotation, Option(minimum=-math.inf, maximum=math.inf)
        if isinstance(hint, str):
            hint = {"int": int, "float": float, "bool": bool, "str": str}.get(hint, parameter.empty)
        if hint is parameter.empty:
            hint = type(parameter.default)
        if get_origin(hint) is Annotated:
            hint, *extras = get_args(hint)
            option = next((extra for extra in extras if isinstance(extra, Option)), option)
        found[name] = Parameter(name, parameter.default, _kinds(hint), option)
    return found


def _kinds(hint: Any) -> tuple[Any, ...]:
    if get_origin(hint) in (Union, types.UnionType):
        return tuple(kind for member in get_args(hint) for kind in _kinds(member))
    return get_args(hint) if get_origin(hint) is Literal else (hint,)


def parse_options(algorithm: type, name: str, settings: list[str]) -> dict[str, Any]:
    """Turn ["every=50", …] into the constructor's arguments. A bare name means `name=true`."""
    known = parameters(algorithm)
    values: dict[str, Any] = {}
    for setting in settings:
        typed, equals, text = (part.strip() for part in setting.partition("="))
        key = typed.replace("-", "_")
        if key not in known:
            offer = f"; it takes {', '.join(known)}" if known else "; it takes none"
            raise InputError(f"-a {name}: no option {typed!r}{suggest(key, known) or offer}")
        if key in values:
            raise InputError(f"-a {name}: the option {typed} is given twice")
        if not equals and bool not in known[key].kinds:
            raise InputError(f"-a {name}: the option {typed} needs a value, as in {typed}=…")
        values[key] = known[key].convert(text if equals else "true", f"-a {name}:{typed}")
    for key, parameter in known.items():
        if key not in values and parameter.default is inspect.Parameter.empty:
            raise InputError(f"-a {name}: the option {key} is required, as in {name}:{key}=…")
    return values
