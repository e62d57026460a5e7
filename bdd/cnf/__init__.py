"""Counting the models of a formula in conjunctive normal form: `python -m bdd`."""
