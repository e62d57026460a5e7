"""The other back end: a program becomes a product of tables, which is then summed.

One diagram has one variable order, so its size is exponential in the program's pathwidth. Tables
are combined along a tree, so their size is exponential only in its treewidth.

`cutting/` makes the tables, and `elimination/` sums their product. `split` offers that to the
portfolio, and `tabulated` is the answer. `split` also offers the enumeration, which makes a single
table by running the program in `compile.runs`. That is best where few values can be reached. Both
get the table of a function that recurses without a limit from `compile.recursion`.
"""
