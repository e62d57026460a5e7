"""Checks another implementation of Dice, or a model counter, against the exact answers.

A `campaign` is many trials. In a `trial`, `backend` runs the other implementation on one input.
What fails goes to `shrink`, and is then counted under one of the `causes`. For `programs`,
`generator` makes the inputs, and what `reading` makes of the output is compared with the
`reference`. `formulas` has the same parts for DIMACS files.
"""

from lang.verify.campaign import Summary, verify
from lang.verify.findings import Finding

__all__ = ["Finding", "Summary", "verify"]
