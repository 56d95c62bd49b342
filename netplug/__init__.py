"""Checkable certificates of network nonlocality. Only the names listed here are public."""

from ._version import VERSION as __version__
from .behavior import Behavior
from .errors import InputError, PluginError
from .hookspecs import hookimpl
from .interval import Interval
from .linear_program import LinearProgram, Solution
from .local_model import LocalModel
from .network import Network
from .observations import Counts, Table, sample
from .parameters import Parameter
from .quantity import Evidence, Probability, Quantity, Unknown
from .records import Constraint, Executor, PhysicalModel, Preset, Semantics, Solver, Topology
from .responses import ResponseSpace
from .rows import Rows, Term
from .strategies import Premise, StrategySpace
