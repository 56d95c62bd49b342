"""A proof as an inequality that people can read. Nothing here decides a verdict."""

from .statement import Inequality, coefficients_csv, heading

__all__ = ["Inequality", "coefficients_csv", "heading"]
