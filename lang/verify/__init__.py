"""Checks another implementation of Dice, or a model counter, against the exact answers.

A `campaign` is many trials. In a `trial`, `backend` runs the other implementation on one input.
What fails goes to `shrink`, and is then counted under one of the `causes`. For `programs`, the
inputs come from the `suite` and the `generator`, and `comparison` holds the output against the
`reference`. `formulas` has the same parts for DIMACS files. `emit` writes inputs and answers out.
"""

from lang.verify.campaign import Summary, verify
from lang.verify.findings import Finding

__all__ = ["Finding", "Summary", "verify"]
