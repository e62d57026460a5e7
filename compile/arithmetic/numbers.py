"""Moved to `weights`."""

from compile.arithmetic.weights import GOOD_DIGITS
from compile.arithmetic.weights import NumberSystem as Numbers

__all__ = ["GOOD_DIGITS", "Numbers"]
