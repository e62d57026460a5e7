"""`python -m lang explain`: a compilation, step by step, as one web page of bounded size.

`page` fills in the HTML. What it shows are `slides` of one of three kinds: the rules that built a
diagram, the tables of a program that is split, or the equations of a recursion.
"""
