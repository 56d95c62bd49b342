"""Reading and writing data files."""

from .read import read_data
from .write import write_csv, write_data

__all__ = ["read_data", "write_csv", "write_data"]
