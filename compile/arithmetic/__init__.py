"""The kinds of `weights`, polynomials in the parameters, and arithmetic circuits."""
