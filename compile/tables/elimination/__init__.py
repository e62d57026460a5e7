"""Variable elimination on sparse tables. It knows nothing of programs: the pass *split* feeds it.

Read `tables`, then `tree` with its `ordering` and its `factors`, then `inference`.
"""
