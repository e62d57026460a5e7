"""`verify --cnf`: the same campaign on DIMACS formulas, for model counters and compilers.

`generator` makes formulas with the `corners` where counters fail, `reading` judges a printed count,
`edits` shrink a failure, and `trial` ties them to the campaign.
"""
