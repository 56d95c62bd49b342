"""Constraints that one plugin adds to another's semantics. Installing one can change a verdict."""

from .scenario import Setup
from .witnesses import constraints, suited


def outside_constraints(setup: Setup) -> list[str]:
    """A sentence for each that the scenario uses."""
    registry, notes = setup.registry, []
    for own in map(setup.under, suited(setup)):
        home = registry.provider(own.semantics)
        for constraint in constraints(own):
            provider = registry.provider(constraint)
            if provider != home and provider.distribution != "netplug":
                notes.append(
                    f"the test uses the {registry.origin(constraint)}; "
                    f"--set without={constraint.name} switches it off"
                )
    return notes
