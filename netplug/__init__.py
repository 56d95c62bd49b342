"""Checkable certificates of network nonlocality. Only the names listed here are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import VERSION

__version__ = VERSION

# Each name is imported when first used, so that a command loads only what it needs.
_HOMES = {
    "arithmetic.interval": "Interval",
    "commands.behavior": "behavior",
    "commands.compare": "Comparison compare",
    "commands.describe": "describe plot_network",
    "commands.export": "export",
    "commands.fit": "Fit fit",
    "commands.plan": "Plan plan",
    "commands.result": "Result read_result",
    "commands.run": "run",
    "commands.verify": "Verification verify",
    "errors": "InputError PluginError",
    "extension.hookspecs": "hookimpl",
    "extension.offers": "Constraint Executor PhysicalModel Preset Semantics Solver Topology",
    "extension.parameters": "Parameter",
    "extension.solving": "LinearProgram Solution",
    "files.data": "read_data write_data",
    "kernel.verdicts": "Point",
    "model.behavior": "Behavior",
    "model.local_model": "LocalModel",
    "model.network": "Network",
    "model.observations": "Counts Table sample",
    "model.transforms": "inputs_to_outputs",
    "output.inequality": "Inequality",
    "scenarios.loading": "load_scenario",
    "scenarios.scenario": "Scenario",
    "sweeping.ranges": "CertifiedRange",
    "witness.joint": "Joint",
    "witness.quantities": "Evidence Probability Quantity Ranges Unknown",
    "witness.responses": "ResponseSpace",
    "witness.rows": "Rows Term",
    "witness.spaces": "Premise StrategySpace",
}

if TYPE_CHECKING:
    from .arithmetic.interval import Interval as Interval
    from .commands.behavior import behavior as behavior
    from .commands.compare import Comparison as Comparison
    from .commands.compare import compare as compare
    from .commands.describe import describe as describe
    from .commands.describe import plot_network as plot_network
    from .commands.export import export as export
    from .commands.fit import Fit as Fit
    from .commands.fit import fit as fit
    from .commands.plan import Plan as Plan
    from .commands.plan import plan as plan
    from .commands.result import Result as Result
    from .commands.result import read_result as read_result
    from .commands.run import run as run
    from .commands.verify import Verification as Verification
    from .commands.verify import verify as verify
    from .errors import InputError as InputError
    from .errors import PluginError as PluginError
    from .extension.hookspecs import hookimpl as hookimpl
    from .extension.offers import Constraint as Constraint
    from .extension.offers import Executor as Executor
    from .extension.offers import PhysicalModel as PhysicalModel
    from .extension.offers import Preset as Preset
    from .extension.offers import Semantics as Semantics
    from .extension.offers import Solver as Solver
    from .extension.offers import Topology as Topology
    from .extension.parameters import Parameter as Parameter
    from .extension.solving import LinearProgram as LinearProgram
    from .extension.solving import Solution as Solution
    from .files.data import read_data as read_data
    from .files.data import write_data as write_data
    from .kernel.verdicts import Point as Point
    from .model.behavior import Behavior as Behavior
    from .model.local_model import LocalModel as LocalModel
    from .model.network import Network as Network
    from .model.observations import Counts as Counts
    from .model.observations import Table as Table
    from .model.observations import sample as sample
    from .model.transforms import inputs_to_outputs as inputs_to_outputs
    from .output.inequality import Inequality as Inequality
    from .scenarios.loading import load_scenario as load_scenario
    from .scenarios.scenario import Scenario as Scenario
    from .sweeping.ranges import CertifiedRange as CertifiedRange
    from .witness.joint import Joint as Joint
    from .witness.quantities import Evidence as Evidence
    from .witness.quantities import Probability as Probability
    from .witness.quantities import Quantity as Quantity
    from .witness.quantities import Ranges as Ranges
    from .witness.quantities import Unknown as Unknown
    from .witness.responses import ResponseSpace as ResponseSpace
    from .witness.rows import Rows as Rows
    from .witness.rows import Term as Term
    from .witness.spaces import Premise as Premise
    from .witness.spaces import StrategySpace as StrategySpace
else:
    _HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
    __all__ = sorted([*_HOME_OF, "__version__"])

    def __getattr__(name):
        if name not in _HOME_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(f".{_HOME_OF[name]}", __name__), name))

    def __dir__():
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
