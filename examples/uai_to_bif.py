"""A Bayesian network in the UAI format, as BIF: python uai_to_bif.py FILE.uai > FILE.bif

Variables and their states have no names in UAI, so they are called by their numbers.
"""

import re
import sys
from itertools import islice, product
from pathlib import Path

words = iter(re.sub("#.*", "", Path(sys.argv[1]).read_text(encoding="utf-8-sig")).split()[1:])


def numbers():
    """A list, which begins with its length."""
    return [int(word) for word in islice(words, int(next(words)))]


sizes = numbers()
scopes = [numbers() for _ in range(int(next(words)))]
for variable, size in enumerate(sizes):
    states = ", ".join(map(str, range(size)))
    print(f"variable {variable} {{ type discrete [{size}] {{ {states} }}; }}")
for *parents, child in scopes:
    next(words)  # the table's length
    print(f"probability ({child}{' | ' if parents else ''}{', '.join(map(str, parents))}) {{")
    for given in product(*[range(sizes[parent]) for parent in parents]):  # the last is fastest
        label = f"({', '.join(map(str, given))})" if parents else "table"
        print(f"  {label} {', '.join(islice(words, sizes[child]))};")
    print("}")
