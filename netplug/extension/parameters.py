"""Settings that plugins declare, and their validation."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, cast

import numpy as np

from ..errors import InputError, blamed, located, quoted, unknown


@dataclass(frozen=True)
class Parameter:
    """One key of a scenario's table. Its type is that of `default`, unless `parse` is given.

    `each` also allows a list of such numbers. `parse(value)` returns plain JSON data that it would
    accept again, or raises `InputError`.
    """

    name: str
    default: Any
    summary: str
    _: KW_ONLY
    low: float = -math.inf
    high: float = math.inf
    choices: Sequence[str] = ()
    each: bool = False
    parse: Callable[[Any], Any] | None = None


def checked(parameter: Parameter, value: Any) -> Any:
    if parameter.parse:
        with blamed(f"the parser of {parameter.name}"):
            return parameter.parse(value)
    if isinstance(parameter.default, bool):
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"give true or false, not {quoted(value)}")
        return bool(value)
    if isinstance(parameter.default, str):
        if parameter.choices and not (isinstance(value, str) and value in parameter.choices):
            raise unknown("value", value, parameter.choices)
        if not isinstance(value, str):
            raise InputError(f"give text, not {quoted(value)}")
        return value
    if parameter.each and isinstance(value, list | tuple | np.ndarray):
        return [_number(parameter, entry) for entry in value]
    return _number(parameter, value)


def _number(parameter: Parameter, value: Any) -> float:
    if type(value) is type(parameter.default) is float and max(parameter.low, -1e300) < value < min(
        parameter.high, 1e300
    ):
        return value  # as at each point of a sweep
    whole = isinstance(parameter.default, int)
    kind = "a whole number" if whole else "a number"
    if math.isfinite(parameter.low) or math.isfinite(parameter.high):
        kind += f" from {parameter.low:g} to {parameter.high:g}"
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
        raise InputError(f"give {kind}, not {quoted(value)}")
    if not parameter.low <= float(value) <= parameter.high or (whole and float(value) % 1):
        raise InputError(f"{value} is out of range; give {kind}")
    return int(float(value)) if whole else float(value)


def resolve(section: str, parameters: Sequence[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's checked value, or its default."""
    known = {parameter.name: parameter for parameter in parameters}
    settings = {name: parameter.default for name, parameter in known.items()}
    for name, value in given.items():
        with located(f"{section}.{name}"):
            if name not in known:
                raise unknown("key", name, known)
            # Stored scenarios write out an unset default as null.
            if value is not None or known[name].default is not None:
                settings[name] = checked(known[name], value)
    return settings
