"""A cache that belongs to an object. Unlike `functools.lru_cache`, it can be pickled with its owner."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    """Results of pure functions. It starts afresh when it is full."""

    def __init__(self, size: int = 256) -> None:
        self._size = size
        self._known: dict[Hashable, Any] = {}

    def __call__(self, function: Callable[..., T], *arguments: Hashable) -> T:
        return self.by_key((function, *arguments), lambda: function(*arguments))

    def by_key(self, key: Hashable, compute: Callable[[], T]) -> T:
        found: T | None = self._known.get(key)
        if found is None:
            if len(self._known) >= self._size:
                self._known.clear()
            found = self._known[key] = compute()
        return found
