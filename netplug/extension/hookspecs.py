"""The hooks. Each returns or yields any number of records; docs/plugins.md builds a plugin step by step."""

from collections.abc import Iterable

import pluggy

from .offers import Constraint, Executor, PhysicalModel, Preset, Semantics, Solver, Topology

_hookspec = pluggy.HookspecMarker("netplug")
hookimpl = pluggy.HookimplMarker("netplug")


@_hookspec
def netplug_topologies() -> Iterable[Topology]:
    """Wirings, chosen by `network.topology`.

    @netplug.hookimpl
    def netplug_topologies():
        yield netplug.Topology("chain", "three in a row", lambda settings: netplug.Network([[1, 2], [2, 3]]))
    """
    raise NotImplementedError


@_hookspec
def netplug_physical_models() -> Iterable[PhysicalModel]:
    """Ways to compute a behavior, chosen by `physics.model`.

    def coins(network, settings):
        shape = network.shape(network.parties)
        return netplug.Table(network, numpy.ones(shape) / math.prod(shape), exact=True)

    @netplug.hookimpl
    def netplug_physical_models():
        yield netplug.PhysicalModel("coins", "everyone answers at random", coins)
    """
    raise NotImplementedError


@_hookspec
def netplug_semantics() -> Iterable[Semantics]:
    """What a strategy is, chosen by `witness.semantics`.

    @netplug.hookimpl
    def netplug_semantics():
        yield netplug.Semantics("answers", "fixed answers", lambda p, _: [netplug.ResponseSpace(p.network)])
    """
    raise NotImplementedError


@_hookspec
def netplug_constraints() -> Iterable[Constraint]:
    """Rows of classes 3 to 5, for your own semantics or anyone else's.

    def total(space):
        everything = netplug.Term(numpy.ones((1, space.size)))
        return netplug.Rows([everything], [numpy.ones(1)], lambda i: "some strategy occurs")

    @netplug.hookimpl
    def netplug_constraints():
        yield netplug.Constraint("total", "normalisation again", "bell", 3, total)
    """
    raise NotImplementedError


@_hookspec
def netplug_solvers() -> Iterable[Solver]:
    """LP solvers, chosen by `--solver`.

    def solve(lp):
        bounds = [(0, upper) for upper in lp.upper]
        found = scipy.optimize.linprog(lp.cost, A_eq=lp.matrix, b_eq=lp.rhs, bounds=bounds)
        return netplug.Solution(found.x, found.eqlin.marginals)

    @netplug.hookimpl
    def netplug_solvers():
        yield netplug.Solver("scipy", "SciPy's linprog", lambda: solve)
    """
    raise NotImplementedError


@_hookspec
def netplug_scenarios() -> Iterable[Preset]:
    """Named scenarios.

    @netplug.hookimpl
    def netplug_scenarios():
        tables = {"network": {"sources": [[1, 2], [2, 3]]}, "physics": {"model": "photonic"}}
        yield netplug.Preset("photon-chain", "two photons, three parties", tables)
    """
    raise NotImplementedError


@_hookspec
def netplug_executors() -> Iterable[Executor]:
    """Ways to spread points over workers. `--jobs` uses `processes`, and `--scheduler` uses `dask`.

    @netplug.hookimpl
    def netplug_executors():
        yield netplug.Executor("inline", "no workers", lambda jobs, address: contextlib.nullcontext(map))
    """
    raise NotImplementedError
