"""Recursion without a limit, as the least solution of some equations.

The probability with which a call has each outcome is an unknown. Running the function's body once
gives that unknown as a polynomial in those of the calls that it makes.

- `normal_form` rewrites a body so that it makes a recursive call only at its end.
- `states` runs the bodies, for the arguments that can be reached.
- A loop is then a Markov chain, and `linear` eliminates its states.
- Any other recursion has `equations` with an unknown for each outcome, which `newton` solves.
- `solver` chooses between the two, and `precision` finds out how many digits they need.
"""
