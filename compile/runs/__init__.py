"""A program's table, by running it on every value that can be reached.

Cutting computes a table for all joint values of its parents. That is wasteful where few of them
occur together, as in a protocol with many registers, or in a sorted list.
`runs` follows all runs at once, and `evaluation` computes what is the same for each.
"""
