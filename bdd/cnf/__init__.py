"""Compiling and counting a formula in conjunctive normal form: `python -m bdd`."""
