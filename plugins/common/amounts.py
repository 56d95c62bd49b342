"""Sizes in messages."""

from decimal import Decimal


def amount(number: int) -> str:
    """A count for people, even one too large for a float."""
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.1e}".replace("+", "")
