"""A Bayesian network in the UAI format, as BIF: python uai_to_bif.py FILE.uai > FILE.bif

Variables and their states have no names in UAI, so they are called by their numbers. A table's last
variable is its child, and varies fastest. Comments start with `#`, or with `c` at a line's start.
"""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from itertools import product
from math import prod
from pathlib import Path

NUMBER = r"\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?"


class Words:
    """The words of a file, one by one. `line` is the number of the line that the last stood on."""

    def __init__(self, path):
        self.path, self.line = path, 1
        try:
            data = Path(path).read_bytes()
        except OSError as fault:
            sys.exit(f"{path}: error: cannot read it: {fault.strerror}")
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        lines = data.decode(encoding, errors="replace").removesuffix("\x1a").splitlines()
        self.rest = (
            (number, word)
            for number, line in enumerate(lines, 1)
            for word in re.sub(r"#.*|^\s*c\b.*", "", line).split()
        )

    def fail(self, message):
        sys.exit(f"{self.path}:{self.line}: error: {message}")

    def take(self, pattern, what):
        self.line, word = next(self.rest, (self.line, ""))
        if not re.fullmatch(pattern, word):
            found = ascii(word[:30]) if word else "the end of the file"
            self.fail(f"expected {what}, found {found}")
        return word

    def whole(self, what, least=1, most=10**9):
        number = int(self.take("[0-9]{1,18}", what))
        if not least <= number <= most:
            wanted = least if least == most else f"from {least} to {most}"
            self.fail(f"{what} must be {wanted}, not {number}")
        return number


def read_scopes(words, count):
    """The parents of each variable, in the order of the tables."""
    parents = {}
    for _ in range(words.whole("the number of tables", count, count)):
        length = words.whole("the number of a table's variables", 1, count)
        scope = [words.whole("a variable's number", 0, count - 1) for _ in range(length)]
        if len(set(scope)) < length:
            words.fail("a variable is repeated in this table")
        if scope[-1] in parents:
            words.fail(f"variable {scope[-1]} is last in two tables, so it has two distributions")
        parents[scope[-1]] = scope[:-1]
    try:
        TopologicalSorter(parents).prepare()
    except CycleError as fault:
        words.fail(f"these variables are each other's ancestors: {listed(fault.args[1][1:])}")
    return parents


def listed(items):
    return ", ".join(map(str, items))


def convert(words):
    if words.take("(?i)BAYES|MARKOV", "BAYES").upper() == "MARKOV":
        words.fail(
            "this is a Markov network, whose factors are not conditional probabilities, so BIF "
            "cannot hold it; write it as a Dice program, with an 'observe flip W' for each factor"
        )
    count = words.whole("the number of variables")
    sizes = [words.whole("a number of states") for _ in range(count)]
    tables = []
    for child, parents in read_scopes(words, count).items():
        length = prod(sizes[variable] for variable in [*parents, child])
        words.whole(f"the length of the table of variable {child}", length, length)
        numbers = [words.take(NUMBER, "a probability") for _ in range(length)]
        heading = f"{child} | {listed(parents)}" if parents else child
        tables.append(f"probability ( {heading} ) {{")
        for i, given in enumerate(product(*[range(sizes[parent]) for parent in parents])):
            row = numbers[i * sizes[child] : (i + 1) * sizes[child]]
            total = sum(map(float, row))
            if abs(total - 1) > 0.05:  # less may be rounding, and the reader of BIF warns of that
                words.fail(f"row {i + 1} of the table of variable {child} sums to {total:g}, not 1")
            label = f"({listed(given)})" if parents else "table"
            tables.append(f"  {label} {listed(row)};")
        tables.append("}")
    words.take("", "nothing after the last table")
    for variable, size in enumerate(sizes):
        print(f"variable {variable} {{ type discrete [ {size} ] {{ {listed(range(size))} }}; }}")
    print(*tables, sep="\n")


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    convert(Words(sys.argv[1]))
