"""Checkable certificates of network nonlocality. Only the names listed here are public."""

from ._version import VERSION as __version__
from .arithmetic.interval import Interval
from .commands.compare import Comparison, compare
from .commands.describe import describe
from .commands.export import export
from .commands.fit import Fit, fit
from .commands.result import Result, read_result
from .commands.run import run
from .commands.verify import Verification, verify
from .errors import InputError, PluginError
from .extension.hookspecs import hookimpl
from .extension.offers import Constraint, Executor, PhysicalModel, Preset, Semantics, Solver, Topology
from .extension.parameters import Parameter
from .extension.solving import LinearProgram, Solution
from .files.data import read_data, write_data
from .kernel.verdicts import Point
from .model.behavior import Behavior
from .model.local_model import LocalModel
from .model.network import Network
from .model.observations import Counts, Table, sample
from .model.transforms import inputs_to_outputs
from .output.inequality import Inequality
from .scenarios.loading import load_scenario
from .scenarios.scenario import Scenario
from .sweeping.ranges import CertifiedRange
from .witness.quantities import Evidence, Probability, Quantity, Ranges, Unknown
from .witness.responses import ResponseSpace
from .witness.rows import Rows, Term
from .witness.spaces import Premise, StrategySpace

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
    "Ranges",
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
