"""Reading and writing data files."""

from .options import Reading
from .read import DataLike, load_data, read_data, runs_in
from .write import write_csv, write_data

__all__ = ["DataLike", "Reading", "load_data", "read_data", "runs_in", "write_csv", "write_data"]
