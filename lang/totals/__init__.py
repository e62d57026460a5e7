"""Totals: counts and costs that a recursion without a limit can make as large as it likes.

Such a recursion has infinitely many states or results. They become finitely many if a symbol stands
for the total, since a program that only adds it up goes the same way whatever its value.

- `sums` is arithmetic on symbols. An operator that needs more than a symbol tells is `Undecided`.
- `places` says which arguments and results get a symbol, and above which cap.
- `lowering` puts the symbols in. The usual solvers then answer all that is not about the total.
- For the total itself, `graph` finds the calls with what each adds, `moments` makes the
  equations of its mean and variance from those, and `solving` solves them.
- `growth` proves that a total has infinitely many values, so that a refusal is quick.
- `engine` starts with symbols wherever they may help, and takes one back if an operator needs it.
"""
