"""Circuits in negation normal form (NNF): their properties, counts, files and pictures."""
