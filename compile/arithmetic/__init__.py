"""Weights that are not known yet: polynomials in the parameters, and arithmetic circuits."""
