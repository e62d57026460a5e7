"""Weights: their kinds of number, polynomials in the parameters, and arithmetic circuits."""
