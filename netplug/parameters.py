"""Settings that plugins declare, and their validation."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, cast

import numpy as np

from .errors import InputError, blamed, located, unknown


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

    def _check(self, value: Any) -> Any:
        if self.parse:
            with blamed(f"the parser of {self.name}"):
                return self.parse(value)
        if isinstance(self.default, bool):
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"give true or false, not {value!r}")
            return bool(value)
        if isinstance(self.default, str):
            if self.choices and not (isinstance(value, str) and value in self.choices):
                raise unknown("value", value, self.choices)
            if not isinstance(value, str):
                raise InputError(f"give text, not {value!r}")
            return value
        if self.each and isinstance(value, list | tuple | np.ndarray):
            return [self._number(entry) for entry in value]
        return self._number(value)

    def _number(self, value: Any) -> float:
        whole = isinstance(self.default, int)
        kind = "a whole number" if whole else "a number"
        if math.isfinite(self.low) or math.isfinite(self.high):
            kind += f" from {self.low:g} to {self.high:g}"
        if isinstance(value, bool) or not isinstance(value, Real) or not -1e300 < cast(float, value) < 1e300:
            raise InputError(f"give {kind}, not {value!r}")
        if not self.low <= float(value) <= self.high or (whole and float(value) % 1):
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
                settings[name] = known[name]._check(value)
    return settings
