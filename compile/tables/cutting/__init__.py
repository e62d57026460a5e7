"""The pass *split*: cut a program into pieces, and combine their tables by variable elimination.

One diagram has one variable order, so its size is exponential in the program's pathwidth. Tables
are combined along a tree, so their size is exponential only in its treewidth.

- `cutting` turns each operator, `if` and observation into `terms`, and tables of a `network`.
- `calls` makes a call a look-up in the function's table, or else cuts its body in place;
  `tail_calls` first merges calls in opposite branches.
- `chains` keeps steps with too many values together, and `pieces` has the rules compile them.
- `faults` finds the places where a run can be cut off.
- `solver` answers the queries, by way of `programs`, their `results`, and a `table_solution`.
"""
