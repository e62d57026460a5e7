"""Lowering the type `num`. This is loaded only for a program that has one.

`domains` finds the values that can occur, and `numbering` gives each a code. `tables` turns a
function of values into a table of codes, and `operations` lowers each form to a circuit or a table.
"""
