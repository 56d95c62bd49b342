"""Reading and writing data files."""

from .text import as_cell, from_cell, parse_json, read_text

__all__ = ["as_cell", "from_cell", "parse_json", "read_text"]
