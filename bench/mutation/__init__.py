"""How much a pass from `verify` means: `python -m bench.mutation` measures it.

`compiler` is a back end that reads `{tree}` files and shares no code with pydice. `mutants` breaks
one line of it at a time, and the run counts the mutants that `verify` catches.
"""
