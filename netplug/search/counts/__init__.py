"""Choosing the test for counts, which docs/counts.md proves. Start reading at `decision`."""

from ...kernel.single_split import TRAINING_SHARE
from ...model.behavior import Behavior
from ...model.observations import Counts, split


def training(behavior: Behavior) -> Behavior:
    """What chose the witness in a certificate of release 1.0.0: for counts, only its training rounds."""
    parts = split(behavior, TRAINING_SHARE) if isinstance(behavior, Counts) else None
    return parts[0] if parts else behavior
