"""The wagers of one witness on one set of counts: what they win, and which of them a proof keeps."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..._typing import Array, Settings
from ...kernel.betting import LEAST_P, Wager, p_value
from ...kernel.proof import Proof, Refute, Split, Step, walk
from ...kernel.wealth import Bet, Memory, log_wealth
from ...model.behavior import Behavior
from ...model.observations import Counts
from ...witness.identities import Identities
from ...witness.program import Program
from ...witness.region import Region
from ..hidden.branching import as_steps
from .forecast import USUAL_RISK, Forecast

_KEPT_SHARE, _MOST_KEPT = 0.95, 8  # of the wealth, and wagers; leaving some out is always valid
_HOPELESS = 8.0  # so far below the best in log wealth, a wager is not worth finishing
_WEAKEST = 3  # boxes of a wager that stand for it while the risk is chosen


class _Placed(NamedTuple):
    """`log` includes the weight, and is at the usual risk. `weakest` are the bets that won least."""

    log: float
    wager: Wager
    tally: tuple[Array, Array]
    weakest: list[Bet]


class Ledger:
    """The risk that θ is outside its region is shared among so many `rivals`."""

    def __init__(
        self, program: Program, counts: Counts, memory: Memory | None = None, rivals: float = 1.0
    ) -> None:
        self.program, self.counts, self.memory, self.rivals = program, counts, memory, rivals
        self.identities = Identities(program)
        self._region = cache(lambda risk: Region(program, counts, risk / rivals))
        self._placed: list[_Placed] = []

    def forecast(self, source: Behavior, tested: Counts) -> Forecast:
        rounds = self.identities.tally(tested)[1]
        if self.memory:
            rounds = self.memory.inputs * rounds.sum()
        return Forecast(self.program, self.identities, source, rounds, self.counts.shots)

    @property
    def best(self) -> float:
        return max((placed.log for placed in self._placed), default=-math.inf)

    @property
    def learning(self) -> bool:
        """Whether a bet that was learnt from the counts about holds its own, anywhere near the best."""
        return any(
            own.wager.share and own.log > max(self.best - _HOPELESS, math.log(own.wager.weight) - 1.5)
            for own in self._placed
        )

    def place(self, wager: Wager, tested: Counts) -> None:
        tally, logs = self.identities.tally(tested), []
        for bet in wager.bets:
            logs.append(math.log(wager.weight) + self._won(bet, tally, USUAL_RISK))
            if not logs[-1] > max(self.best - _HOPELESS - 0.2 * abs(self.best), -1e300):
                return
        if logs:
            weakest = [wager.bets[i] for i in np.argsort(logs)[:_WEAKEST]]
            self._placed.append(_Placed(min(logs), wager, tally, weakest))

    def _won(self, bet: Bet, tally: tuple[Array, Array], risk: float) -> float:
        return log_wealth(self.identities, self._region(risk), bet, tally, self.memory)

    def proof(self, settings: Settings, witnesses: float) -> Proof | None:
        """The wagers that matter, best first, with the risk that gives the least p."""
        if not self._placed:
            return None
        placed = sorted(self._placed, key=lambda placed: -placed.log)
        if self.program.estimates:
            placed = placed[: _enough([own.log for own in placed], 0.99)]
        risk, logs = self._balanced(placed)
        order = np.argsort(-logs, kind="stable")
        kept = [placed[i].wager for i in order[: _enough(logs[order].tolist(), _KEPT_SHARE)]]
        # Where a bet on all rounds did its part, the verdict should say so, whichever was luckiest.
        fixed = [own for own in self._placed if not own.wager.share and own.log > self.best - _HOPELESS]
        if fixed and all(wager.share for wager in kept):
            kept.append(max(fixed, key=lambda own: own.log).wager)
        memory = self.memory and {"inputs": self.memory.inputs.tolist(), "bias": self.memory.bias}
        stored = {
            "risk": risk,
            "witnesses": witnesses,
            "rivals": self.rivals,
            "memory": memory,
            "wagers": list(map(self._stored, kept)),
        }
        return Proof(settings, self._steps(kept[0]), stored)

    def _balanced(self, placed: list[_Placed]) -> tuple[float, Array]:
        """A wider region is missed less often, and leaves less wealth. p is least where the two are equal."""
        from scipy.optimize import brentq

        tried = {USUAL_RISK: np.array([own.log for own in placed])}

        def gap(level: float) -> float:
            if (risk := math.exp(-level)) not in tried:
                won = [min(self._won(bet, own.tally, risk) for bet in own.weakest) for own in placed]
                tried[risk] = np.log([own.wager.weight for own in placed]) + won
            return max(float(np.logaddexp.reduce(tried[risk])), -1e3) - level

        usual, first = -math.log(USUAL_RISK), float(np.logaddexp.reduce(tried[USUAL_RISK]))
        other = min(max(first, math.log(2)), -math.log(LEAST_P))
        if self.program.estimates and gap(other) * (first - usual) < 0:
            tried[math.exp(-usual)] = tried[USUAL_RISK]
            brentq(gap, usual, other, xtol=0.1, maxiter=12, disp=False)
        totals = {risk: float(np.logaddexp.reduce(logs)) for risk, logs in tried.items()}
        best = min(totals, key=lambda risk: p_value(self.program, totals[risk], risk, self.rivals))
        return best, tried[best]

    def _steps(self, wager: Wager) -> list[Step]:
        return as_steps([(bet.box, bet.y) for bet in wager.bets], self.program.unknowns)

    def _stored(self, wager: Wager) -> dict[str, Any]:
        bets, steps = {bet.box: bet for bet in wager.bets}, []
        for box, step in walk(self._steps(wager), self.program.unknowns):
            assert isinstance(step, Split | Refute)
            steps.append([step.unknown, step.at] if isinstance(step, Split) else self._stored_bet(bets[box]))
        return {"weight": wager.weight, "share": wager.share, "draw": wager.draw, "steps": steps}

    def _stored_bet(self, bet: Bet) -> Any:
        def by_name(values: Array) -> dict[str, Any]:
            used = np.count_nonzero(values.reshape(len(values), -1), axis=1)
            return {name: values[i].tolist() for name, i in self.program.names.items() if used[i]}

        return {
            "multipliers": by_name(bet.y),
            "steering": None if bet.steering is None else by_name(bet.steering),
            **{name: getattr(bet, name).tolist() for name in ("origin", "ties", "signals", "means")},
        }


def _enough(logs: list[float], share: float) -> int:
    """How many of these descending logs hold that share of their total."""
    running = np.logaddexp.accumulate(logs)
    return min(int(np.searchsorted(running, running[-1] + math.log(share))) + 1, _MOST_KEPT)
