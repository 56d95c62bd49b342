"""Proofs as files: writing them, and checking every claim in them."""
