"""Variable elimination on sparse tables. It knows nothing of programs.

`queries` has the questions. Each makes a `plan`, which is a tree of products in a good
`ordering`. An `elimination` then goes up that tree, and multiplies its `factors`.
"""
