"""A proof as an inequality that people can read. Nothing here decides a verdict."""

from .statement import COEFFICIENTS, Inequality, coefficients_csv

__all__ = ["COEFFICIENTS", "Inequality", "coefficients_csv"]
