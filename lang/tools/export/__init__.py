"""`python -m lang export`: a model as diagrams, a weighted CNF, a tree, or a program."""
