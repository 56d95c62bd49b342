"""A solver, and what it has built for the programs seen so far."""

from collections.abc import Callable
from functools import lru_cache, partial

from ..extension.offers import Solver
from ..extension.registry import Registry
from ..extension.solving import GuardedSolver
from ..kernel.inequalities import Instance
from ..kernel.proof import Box
from ..witness.program import Program
from .hidden.branching import Search, search
from .lp.error_box import robust_proposal
from .lp.slack import Proposal, SlackProgram

_ROBUST_ENTRIES = 500_000


class Engine:
    def __init__(self, registry: Registry, solver: str, timeout: float) -> None:
        record = registry.get(Solver, solver)
        self._timeout = timeout
        #: Makes a solver with no past.
        self.solver = partial(GuardedSolver, record.create, registry.origin(record), timeout)
        self.slack = lru_cache(maxsize=64)(self._slack)

    def _slack(self, program: Program) -> Callable[[Instance, Box], Proposal]:
        if joint := program.space.implicit_joint:
            from .columns.generation import GeneratedColumns  # SciPy's dense algebra is slow to import

            return GeneratedColumns(program, joint, self._timeout)
        return SlackProgram(program, self.solver())

    def search(self, instance: Instance) -> Search:
        """At the middle of the error box."""
        slack = self.slack(instance.program)
        return search(lambda box: slack(instance, box), instance.program.unknowns)

    def robust_search(self, instance: Instance) -> Search:
        """Over the whole error box, where the columns can be listed and that LP takes no minutes."""
        if instance.program.space.implicit_joint or len(instance.program.left.values) > _ROBUST_ENTRIES:
            return self.search(instance)
        solver = self.solver()
        return search(lambda box: robust_proposal(instance, box, solver), instance.program.unknowns)
