"""Exact inference for the Dice probabilistic language."""
