"""The star network: each branch shares its own source with the centre."""

import itertools
import math
import operator
from collections.abc import Iterator, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from scipy import sparse

import netplug

Settings = Mapping[str, Any]
BRANCHES, CENTRE = (1, 2, 3), 4
STAR = netplug.Network([[n, CENTRE] for n in BRANCHES], inputs=2)


def _require_star(network: netplug.Network) -> None:
    if network.sources != STAR.sources or network.shape(network.parties) != STAR.shape(STAR.parties):
        raise netplug.InputError(
            'this needs topology = "star", with two inputs and two outcomes for everyone'
        )


class Singlets(netplug.Behavior):
    def __init__(self, network: netplug.Network, settings: Settings) -> None:
        _require_star(network)
        super().__init__(network)
        self._visibility = settings["visibility"]

    def compute(self, parties: tuple[int, ...]) -> Any:
        import qutip  # here, so that other commands do not wait for it

        z, x, one = qutip.sigmaz(), qutip.sigmax(), qutip.qeye(2)
        pair = (
            self._visibility * qutip.singlet_state().proj() + (1 - self._visibility) * qutip.qeye([2, 2]) / 4
        )
        diagonals = [(z + x) / math.sqrt(2), (z - x) / math.sqrt(2)]
        # [a, x, y]: the mean of a branch's projector times its factor of the centre's parity, or of 1.
        parity, plain = (
            np.array(
                [
                    [
                        [qutip.expect(qutip.tensor((one + s * d) / 2, c), pair) for c in centre]
                        for d in diagonals
                    ]
                    for s in (1, -1)
                ]
            )
            for centre in ((z, x), (one, one))
        )
        means = np.array([np.einsum("axw,byw,czw->abcxyzw", m, m, m) for m in (plain, parity)]).real
        joint = np.einsum("dk,kabcxyzw->abcdxyzw", [[0.5, 0.5], [0.5, -0.5]], means)
        kept = [n - 1 for n in parties]
        return np.einsum(joint, range(8), kept + [4 + k for k in kept]) / 2 ** (4 - len(kept))


class StarSpace(netplug.ResponseSpace):
    """Everyone's answers to both inputs. A branch's pair of answers depends on its source alone."""

    def __init__(self, network: netplug.Network) -> None:
        _require_star(network)
        super().__init__(network)

    def traits(self, branch: int) -> dict[str, tuple[Any, netplug.Quantity]]:
        """Three properties that fix a branch's distribution: who has each, and its probability."""
        answers = self.functions[branch - 1][self.choices[branch - 1]]
        seen = {
            f"x{x}": (answers[:, x] == 0, netplug.Probability((branch,), np.eye(1, 4, x))) for x in (0, 1)
        }
        # Nobody observes both answers at once, so netplug branches on how often they agree.
        return {**seen, "same": (answers[:, 0] == answers[:, 1], netplug.Unknown(branch - 1))}


def independence(space: StarSpace) -> netplug.Rows:
    """Traits of different branches occur together with the product of their probabilities."""
    traits = {n: space.traits(n) for n in BRANCHES}
    names, matrix, chances = [], [], []
    for chosen in itertools.product([None, *traits[1]], repeat=len(BRANCHES)):
        group = {
            f"party{n} {name}": traits[n][name] for n, name in zip(BRANCHES, chosen, strict=True) if name
        }
        if len(group) > 1 or "same" in chosen:
            holds, factors = zip(*group.values(), strict=True)
            names.append(" ".join(group))
            matrix.append(np.all(holds, axis=0))
            chances.append(reduce(operator.mul, factors))
    return netplug.Rows(
        [netplug.Term(np.array(matrix, dtype=float))],
        [netplug.Quantity.concatenate(chances)],
        lambda i: f"the branches are independent in: {names[i]}",
        lambda i: names[i],
    )


def solve_with_clarabel(lp: netplug.LinearProgram) -> netplug.Solution:
    import clarabel

    (rows, size), bounded = lp.matrix.shape, np.isfinite(lp.upper)
    identity = sparse.eye_array(size, format="csr")
    matrix = sparse.csc_matrix(sparse.vstack([lp.matrix, -identity, identity[bounded]]))
    sides = np.concatenate([lp.rhs, np.zeros(size), lp.upper[bounded]])
    cones = [clarabel.ZeroConeT(rows), clarabel.NonnegativeConeT(len(sides) - rows)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, lp.time_limit
    settings.tol_gap_abs = settings.tol_feas = 1e-10
    found = clarabel.DefaultSolver(
        sparse.csc_matrix((size, size)), lp.cost, matrix, sides, cones, settings
    ).solve()
    if str(found.status) not in ("Solved", "AlmostSolved"):
        raise RuntimeError(f"Clarabel ended with status {found.status}")
    return netplug.Solution(np.array(found.x), -np.array(found.z[:rows]))


_space = lru_cache(maxsize=2)(StarSpace)


@netplug.hookimpl
def netplug_topologies() -> Iterator[netplug.Topology]:
    yield netplug.Topology("star", "parties 1 to 3 each share a source with party 4", lambda _: STAR)


@netplug.hookimpl
def netplug_physical_models() -> Iterator[netplug.PhysicalModel]:
    visibility = netplug.Parameter(
        "visibility", 1.0, "weight of each singlet against white noise", low=0, high=1
    )
    yield netplug.PhysicalModel(
        "star", "singlets, with a parity measurement at the centre", Singlets, [visibility]
    )


@netplug.hookimpl
def netplug_semantics() -> Iterator[netplug.Semantics]:
    yield netplug.Semantics(
        "star", "fixed answers on the star", lambda behavior, _: [_space(behavior.network)]
    )


@netplug.hookimpl
def netplug_constraints() -> Iterator[netplug.Constraint]:
    yield netplug.Constraint("independence", "the branches are independent", "star", 4, independence)


@netplug.hookimpl
def netplug_solvers() -> Iterator[netplug.Solver]:
    yield netplug.Solver(
        "clarabel", "an interior-point method", lambda: solve_with_clarabel, requires=["clarabel"]
    )


@netplug.hookimpl
def netplug_scenarios() -> Iterator[netplug.Preset]:
    tables = {
        "network": {"topology": "star"},
        "physics": {"model": "star"},
        "witness": {"semantics": "star"},
        "sweep": {"visibility": "0.5:1:0.05"},
    }
    yield netplug.Preset("star3", "three singlets that meet in a parity measurement", tables)
