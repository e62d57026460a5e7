"""Learning parameters on an arithmetic circuit: the likelihood of data, and its maximum."""
