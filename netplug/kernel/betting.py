"""The test for counts: an average of bets that no local model expects to win. docs/counts.md proves it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from ..arithmetic.binomial import clopper_pearson
from ..errors import InputError
from ..model.observations import Counts
from ..witness.identities import Identities
from ..witness.program import Program
from ..witness.region import MAX_SLOPES, Region
from . import proof, single_split
from .rounds import Rounds
from .wealth import Bet, Memory, log_wealth

INDEPENDENT_ROUNDS = (
    "the rounds are independent and identically distributed, "
    "and their number was not chosen by looking at the outcomes"
)
FIXED_BEFOREHAND = (
    "the physical model or inequality that is tested on all rounds was fixed beforehand, "
    "without looking at these counts"
)
IN_ORDER = "the rounds are listed in the order in which they were played, and none was left out"
LEAST_P = 1e-280


class Test(NamedTuple):
    """A bound on the p-value, what violated the inequality, and what was assumed of the rounds."""

    p_value: float
    subject: str
    assumptions: tuple[str, ...] = (INDEPENDENT_ROUNDS,)


class Wager(NamedTuple):
    """A bet for each box of a cover. They were learnt from this `share` of the rounds, in this `draw`."""

    weight: float
    share: float
    draw: int
    bets: Sequence[Bet]


def test(program: Program, counts: Counts, leaves: proof.Leaves, stored: Any, confidence: float) -> Test:
    """`stored` holds all the wagers, and `leaves` repeats the first. Release 1.0.0 stored only leaves."""
    if stored is None:
        return Test(single_split.p_value(program, counts, leaves, confidence), "held-out rounds")
    identities, rounds = Identities(program), Rounds(counts)
    wagers = [_wager(program, identities, wager) for wager in stored["wagers"]]
    risk, witnesses, rivals = (float(stored[key]) for key in ("risk", "witnesses", "rivals"))
    weights = [wager.weight for wager in wagers]
    if not (
        wagers and min(weights) > 0 and math.fsum(weights) <= 1 and 0 < risk <= 1 <= witnesses and rivals >= 1
    ):
        raise InputError("the bets need positive weights that add up to at most 1, a risk, and a witness")
    if [box for box, _ in leaves] != [bet.box for bet in wagers[0].bets] or not all(
        np.allclose(y, bet.y, 1e-9, 0) for (_, y), bet in zip(leaves, wagers[0].bets, strict=True)
    ):
        raise InputError("the inequality differs from that of the first bet")
    memory, assumptions = _memory(program, identities, stored["memory"])
    if memory and (fault := belied(counts, memory)):
        raise InputError(fault)
    region, logs = Region(program, counts, risk / rivals), [-math.inf]
    for weight, share, draw, bets in wagers:
        if parts := rounds.parts(share, draw, bool(memory)) if share else (counts, counts):
            tally = identities.tally(parts[1])
            logs.append(
                math.log(weight) + min(log_wealth(identities, region, b, tally, memory) for b in bets)
            )
    fixed = (FIXED_BEFOREHAND,) * any(not wager.share for wager in wagers)
    ordered = (IN_ORDER,) * bool(memory and any(wager.share for wager in wagers))
    p = p_value(program, float(np.logaddexp.reduce(logs)), risk, rivals)
    return Test(min(witnesses * p, 1.0), "the counts", (*fixed, *ordered, *assumptions))


def p_value(program: Program, log: float, risk: float, rivals: float) -> float:
    """For one witness, from the log of the wealth over a region with this risk."""
    chance = max(math.exp(-max(log, 0)), LEAST_P)
    if program.estimates:
        return min(2 * max(chance, risk), 1.0)
    return min(2 * chance if rivals > 1 else chance, 1.0)  # a rival's region may take half of the rate


def belied(counts: Counts, memory: Memory) -> str:
    """How the numbers of rounds at the settings contradict their stated probabilities, if they do."""
    totals = counts.internal.totals
    if len(totals) != len(memory.inputs):
        return "memory needs a witness on all parties that have inputs"
    shares = clopper_pearson(totals, totals.sum() - totals, 1e-6 / len(totals))
    off = np.maximum(shares.low / memory.inputs - 1, 1 - shares.high / memory.inputs)
    if off.max() <= memory.bias:
        return ""
    worst = int(off.argmax())
    seen = np.maximum(shares.high / memory.inputs - 1, 1 - shares.low / memory.inputs).max()
    return (
        f"the share of rounds{counts.internal.where(worst)} is {totals[worst] / totals.sum():.6g}, where the "
        f"test with memory takes {memory.inputs[worst]:.6g}; set input_probabilities to those of the random "
        f"number generators, or input_bias to their calibrated bias, here about {seen * 1.05:.2g} or more"
    )


def _memory(program: Program, identities: Identities, stored: Any) -> tuple[Memory | None, tuple[str, ...]]:
    if stored is None:
        return None, (INDEPENDENT_ROUNDS,)
    inputs, bias = _numbers(stored["inputs"], identities.settings), float(stored["bias"])
    if program.estimates or program.unknowns or not (inputs.min() > 0 and 0 <= bias < 1):
        raise InputError("memory needs the rows of a Bell test, and a positive probability of each setting")
    if not abs(inputs.sum() - 1) < 1e-9:
        raise InputError("the probabilities of the settings must add up to 1")
    listed = ", ".join(f"{chance:.12g}" for chance in inputs)
    return Memory(inputs, bias), (
        "each round's inputs are drawn afresh, whatever the sources and the earlier rounds did, with the "
        f"probabilities {listed}" + f", each to within a relative {bias:.12g}" * bool(bias),
        "the number of rounds was not chosen by looking at the outcomes; the devices may have memory",
    )


def _wager(program: Program, identities: Identities, stored: Mapping[str, Any]) -> Wager:
    """Its steps are a tree in preorder: `[unknown, value]` splits a box, and anything else is a bet."""
    k, share = program.estimates, float(stored["share"])
    steps = [
        proof.Split(int(step[0]), float(step[1]))
        if isinstance(step, list)
        else proof.Refute(_by_row(program, step["multipliers"]))
        for step in stored["steps"]
    ]
    try:
        ends = proof.leaves(steps, program.unknowns)
    except proof.Gap:
        raise InputError("a bet's boxes do not cover every value of the unknowns") from None
    bets = []
    for (box, y), own in zip(ends, [s for s in stored["steps"] if not isinstance(s, list)], strict=True):
        sizes = {"ties": k, "signals": identities.signals.shape[0], "means": identities.settings, "origin": k}
        arrays = {name: _numbers(own[name], size) for name, size in sizes.items()}
        steering = _by_row(program, own["steering"], k) if own["steering"] and steerable(program) else None
        bets.append(Bet(box, y, steering=steering, **arrays))
    if not (0 <= share < 1 and 0 <= stored["draw"] < 2**31):
        raise InputError("a bet's share of training rounds is from 0 to below 1, and its draw a small number")
    return Wager(float(stored["weight"]), share, int(stored["draw"]), bets)


def steerable(program: Program) -> bool:
    """Whether multipliers that depend on θ are within the limit."""
    return 0 < program.estimates * max(len(program.left.pair_column), program.size) <= MAX_SLOPES


def _by_row(program: Program, named: Mapping[str, Any], *shape: int) -> Array:
    values = np.zeros((program.size, *shape))
    for name, value in dict(named).items():
        if name not in program.names:
            raise InputError(f"this network's LP has no row {name}")
        values[program.names[name]] = _numbers(value, *shape)
    return values


def _numbers(stored: Any, *shape: int) -> Array:
    values = np.asarray(stored)
    if values.dtype.kind not in "if" or values.shape != shape or not np.all(np.abs(values) < 1e100):
        raise InputError(f"a bet needs {math.prod(shape)} finite numbers where it has {str(stored)[:40]}")
    return values.astype(float)
