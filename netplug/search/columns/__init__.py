"""LPs whose columns are too many to list."""
