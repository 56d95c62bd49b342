"""One entry of a certificate's `inequalities`: a whole proof as JSON, and back on trial."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from .._typing import Settings
from ..errors import InputError
from ..files.documents import number
from ..kernel.judge import Trial
from ..kernel.proof import Bound, Box, Gap, Narrow, Proof, Refute, Split, Step, leaves, walk
from ..kernel.verdicts import Point
from ..model.behavior import Behavior
from ..model.observations import Counts
from ..scenarios.scenario import Setup
from ..scenarios.witnesses import Witness, witnesses
from ..search.counts import training
from ..search.hidden.branching import as_steps
from ..search.prover import completed
from ..witness.program import Program
from .multipliers import by_name, dual

_UNCOVERED = "the branches do not cover every value of the unknowns"


def offered(setup: Setup, behavior: Behavior, settings: Settings, bet: Any) -> Witness:
    """The witness that a proof was made for. Without a bet, only the training rounds of counts chose it."""
    return next(witnesses(setup, training(behavior) if bet is None else behavior, settings))


def to_entry(witness: Witness, proof: Proof) -> dict[str, Any]:
    program = witness.program
    names = list(program.names)
    branches: list[dict[str, Any]] = []
    tree: list[dict[str, Any]] = []
    for box, step in walk(proof.steps, program.unknowns):
        if isinstance(step, Split):
            tree.append({"split": int(step.unknown), "at": float(step.at)})
        elif isinstance(step, Narrow):
            bounds = [
                {
                    "unknown": int(bound.unknown),
                    "at_most" if bound.upper else "at_least": float(bound.value),
                    "multipliers": by_name(program, names, bound.y),
                }
                for bound in step.bounds
            ]
            tree.append({"narrow": bounds})
        else:
            tree.append({"branch": len(branches)})
            sides = [[float(low), float(high)] for low, high in box]
            branches.append({"box": sides, "multipliers": by_name(program, names, step.y)})
    header = {"witness": dict(proof.settings), "constraints": list(witness.constraints)}
    return {**header, "branches": branches, "tree": tree, "bet": proof.bet}


class StoredProof:
    """An entry, read once for each program that it meets. Its faults are input errors."""

    def __init__(self, entry: Mapping[str, Any]) -> None:
        self.entry, self.settings, self.bet = entry, {**entry["witness"]}, entry.get("bet")
        self._read: tuple[Program, Proof] | None = None

    def witness(self, setup: Setup, behavior: Behavior, changes: Settings | None = None) -> Witness:
        """With the constraints that the entry names, whichever others are installed now."""
        witness = offered(setup, behavior, {**self.settings, **(changes or {})}, self.bet)
        return replace(witness, constraints=tuple(self.entry["constraints"]))

    def proof(self, program: Program) -> Proof:
        if not self._read or self._read[0] is not program:
            self._read = program, Proof(self.settings, self._steps(program), self.bet)
        return self._read[1]

    def judge(self, trial: Trial) -> Point:
        return trial.obstacle() or trial.judge(self.proof(trial.program))

    def tolerates(self, setup: Setup, trial: Trial, share: float) -> bool:
        """Whether the proof still holds with that share of stray rounds."""
        if not (name := trial.space.stray_parameter):
            return False
        behavior = trial.behavior
        try:
            wider = Trial(self.witness(setup, behavior, {name: share}).program, behavior, trial.confidence)
            proof = self.proof(wider.program)
        except InputError:
            return False
        if not isinstance(behavior, Counts):
            proof = replace(proof, steps=completed(wider.instance, proof.steps))
        return wider.judge(proof).certified

    def _steps(self, program: Program) -> list[Step]:
        branches = [
            (_box(branch["box"]), dual(program, branch["multipliers"])) for branch in self.entry["branches"]
        ]
        if "tree" in self.entry:
            steps = list(_tree(program, self.entry["tree"], [Refute(y) for _, y in branches]))
        else:  # format 1
            steps = as_steps(branches, program.unknowns)
        try:
            boxes = [box for box, _ in leaves(steps, program.unknowns)]
        except Gap:
            raise InputError(_UNCOVERED) from None
        if "tree" in self.entry and boxes != [box for box, _ in branches]:
            raise InputError(f"{_UNCOVERED}: their boxes are not those of the tree")
        return steps


def _box(sides: Any) -> Box:
    return tuple((number(low, "a side of a box"), number(high, "a side of a box")) for low, high in sides)


def _tree(program: Program, tree: Any, branches: list[Refute]) -> Iterator[Step]:
    used = 0
    for step in tree:
        if step.keys() == {"split", "at"}:
            yield Split(_unknown(program, step["split"]), number(step["at"], "at"))
        elif step.keys() == {"narrow"}:
            yield Narrow([_bound(program, bound) for bound in step["narrow"]])
        elif step == {"branch": used} and used < len(branches):
            yield branches[used]
            used += 1
        else:
            raise InputError(
                f"{_UNCOVERED}: the tree's step {step!r:.60} is no split, narrowing or next branch"
            )


def _bound(program: Program, stored: Mapping[str, Any]) -> Bound:
    (side,) = stored.keys() & {"at_most", "at_least"}
    unknown, value = _unknown(program, stored["unknown"]), number(stored[side], side)
    return Bound(unknown, side == "at_most", value, dual(program, stored["multipliers"]))


def _unknown(program: Program, index: Any) -> int:
    if type(index) is not int or not 0 <= index < program.unknowns:
        raise InputError(f"this network's LP has no unknown {index!r:.40}")
    return index
