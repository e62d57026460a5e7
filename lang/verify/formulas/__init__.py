"""`verify --cnf`: the same campaign on DIMACS formulas, for model counters and compilers.

`random_formulas` have the `corners` where counters fail. `counts` judges a printed count, `simpler`
shrinks a failure, and `counters` ties them to the campaign.
"""
