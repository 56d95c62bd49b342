"""Moved to `counts.fixed`."""

from .counts.fixed import fixed_proof as fixed_proof
