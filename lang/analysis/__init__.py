"""What can be known of a checked program before it runs: the values that can occur.

`stage` is the way in. `domains` runs the program on the `value_sets`, with `forms` for its
operators, and `wraps` judges the arithmetic on integers that it meets on the way.
"""
