"""Test suites for plugin authors. Subclass one under a name that starts with `Test`, and run pytest."""

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{name}" for name in ("models", "solvers", "soundness")))

from .local_models import random_local_model, random_token_model  # noqa: E402
from .models import ModelSuite  # noqa: E402
from .solvers import SolverSuite  # noqa: E402
from .soundness import SoundnessSuite  # noqa: E402

__all__ = ["ModelSuite", "SolverSuite", "SoundnessSuite", "random_local_model", "random_token_model"]
