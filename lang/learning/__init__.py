"""Learning parameters from data: reading it, fitting a model to it, and saving the result."""
