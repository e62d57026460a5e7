"""The engine: nodes as plain integers, the two tables, apply, and counting in any semiring.

Read `engine` and `count` first. Nothing here knows a variable's name or touches a file.
"""
