"""Figures from elsewhere. Node counts do not depend on the machine, so they can be quoted."""

# Holtzen, Van den Broeck and Millstein, "Scaling Exact Inference for Discrete Probabilistic
# Programs" (OOPSLA 2020), section 5; most have two significant digits.
PAPER_ONE_MARGINAL = {
    **{"cancer": 28, "survey": 73, "alarm": 1_300, "insurance": 100_000, "hepar2": 1_300},
    **{"hailfinder": 65_000, "pigs": 35, "water": 51_000, "munin": 11_000},
}

# The original `dice` at commit 1d8a277, on CUDD 3.0.0, with default flags.
ORIGINAL_NODES = {
    **{"alarm": 672, "insurance": 44_846, "hepar2": 1_969, "hailfinder": 48_763},
    **{"pigs": 25, "water": 33_226, "munin": 3_704, "digits": 7_857},
}

# The variable that the original's program for each network asks about.
QUERIES = {
    **{"cancer": "Xray", "survey": "T", "alarm": "PRESS", "insurance": "PropCost"},
    **{"hepar2": "itching", "hailfinder": "R5Fcst", "pigs": "p392115290"},
    **{"water": "CBODD_12_45", "munin": "L_SUR_CV_CA"},
}

# The probability of true, as the model's authors give it.
ANSWERS = {"contract-signing": 0.484375}
