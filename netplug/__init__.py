"""Checkable certificates of network nonlocality. Only the names listed here are public."""

from ._version import VERSION as __version__
from .behavior import Behavior
from .comparison import Comparison, compare
from .data import read_data, write_data
from .description import describe
from .errors import InputError, PluginError
from .hookspecs import hookimpl
from .inequality import Inequality
from .interval import Interval
from .linear_program import LinearProgram, Solution
from .loading import load_scenario
from .local_model import LocalModel
from .lp_files import export
from .model_search import Fit, fit
from .network import Network
from .observations import Counts, Table, sample
from .parameters import Parameter
from .point import Point
from .quantity import Evidence, Probability, Quantity, Unknown
from .records import Constraint, Executor, PhysicalModel, Preset, Semantics, Solver, Topology
from .responses import ResponseSpace
from .result import Result, read_result
from .rows import Rows, Term
from .scenario import Scenario
from .strategies import Premise, StrategySpace
from .sweep import run
from .thresholds import CertifiedRange
from .transforms import inputs_to_outputs
from .verification import Verification, verify

__all__ = [
    "Behavior",
    "CertifiedRange",
    "Comparison",
    "Constraint",
    "Counts",
    "Evidence",
    "Executor",
    "Fit",
    "Inequality",
    "InputError",
    "Interval",
    "LinearProgram",
    "LocalModel",
    "Network",
    "Parameter",
    "PhysicalModel",
    "PluginError",
    "Point",
    "Premise",
    "Preset",
    "Probability",
    "Quantity",
    "ResponseSpace",
    "Result",
    "Rows",
    "Scenario",
    "Semantics",
    "Solution",
    "Solver",
    "StrategySpace",
    "Table",
    "Term",
    "Topology",
    "Unknown",
    "Verification",
    "__version__",
    "compare",
    "describe",
    "export",
    "fit",
    "hookimpl",
    "inputs_to_outputs",
    "load_scenario",
    "read_data",
    "read_result",
    "run",
    "sample",
    "verify",
    "write_data",
]
