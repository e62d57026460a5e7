"""`python -m lang export`: a model as diagrams, a weighted CNF, the core program or Dice source."""
