"""Arithmetic whose results enclose the exact ones."""
