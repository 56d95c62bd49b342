"""The numerical search for an explicit local model."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .search import search_model as search_model
else:

    def __getattr__(name):
        """The search loads SciPy's optimisers, which those who only ask for its limits do without."""
        if name != "search_model":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .search import search_model

        return search_model
