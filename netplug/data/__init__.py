"""Reading and writing data files."""

from .read import read_data
from .text import as_cell, from_cell, parse_json, read_text
from .write import write_csv, write_data

__all__ = ["as_cell", "from_cell", "parse_json", "read_data", "read_text", "write_csv", "write_data"]
