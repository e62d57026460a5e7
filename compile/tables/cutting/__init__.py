"""From a core program to a factor graph: some tables, whose product weighs the program's runs.

- `cutter` has a method for each form. It turns expressions into `terms`.
- A term that reads several variables, or draws, needs a table. `tabulation` computes the rows of
  each kind of table, and `graph` adds them to the factor graph, with a new variable.
- `callees` decides whether a call is one table or is cut in place.
- `chains` keeps steps with too many values together, and `pieces` has the rules compile them.
- `program` is a whole program that has been cut, and its answers.
"""
