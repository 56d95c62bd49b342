"""Every run loads every plugin, so a plugin keeps what only its own runs need out of start-up."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def deferred(module: str, name: str) -> Callable[..., Any]:
    """A function or class of a module that is imported at the first call."""
    return lambda *arguments: getattr(import_module(module), name)(*arguments)
