"""Checks another implementation of Dice against the exact answers.

`generator` makes programs, `backend` runs the other implementation on them, and `trial` compares
what `reading` makes of its output with the `reference`. What fails goes to `shrink`, and
is then counted under one of the `causes`.
"""

from lang.verify.campaign import Summary, verify
from lang.verify.findings import Finding

__all__ = ["Finding", "Summary", "verify"]
