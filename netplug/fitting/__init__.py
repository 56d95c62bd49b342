"""The numerical search for an explicit local model."""

from .search import search_model

__all__ = ["search_model"]
