"""Models that are easy by their structure, though not for one diagram in the order of their text.

Each comes with its answer, by the recurrence or closed form that makes it easy.
"""

from __future__ import annotations

import math
from itertools import combinations, product
from random import Random

from bench import models
from bench.models import bernoulli
from bench.problem import Problem, labelled


def _normalised(weights: list[float]) -> list[float]:
    total = math.fsum(weights)
    return [weight / total for weight in weights]


def _over_integers(weights: list[float]) -> dict[str, float]:
    return labelled({value: p for value, p in enumerate(_normalised(weights)) if p})


def family(n: int, depth_first: bool = False) -> Problem:
    """A trait passes down a random tree of `n` descendants, and the childless ones are tested.
    Did the founder have it? By Felsenstein's pruning.

    The members are defined in the order of their birth, and tested at the end. Or else each branch
    is finished before the next, the smallest first, so that few members are needed at once.
    """
    random = Random(n)
    parents = {child: random.randrange(child // 2, child) for child in range(1, n + 1)}
    lines = [(0, "let has0 = flip 0.3 in")]
    for child, parent in parents.items():
        lines.append((child, f"let has{child} = if has{parent} then flip 0.9 else flip 0.05 in"))
    likelihood = [[1.0, 1.0] for _ in range(n + 1)]
    for leaf in sorted(parents.keys() - set(parents.values())):
        positive = random.random() < 0.4
        test = f"(has{leaf} ^ flip 0.1) == {str(positive).lower()}"
        lines.append((leaf, f"let _ = observe {test} in"))
        likelihood[leaf] = [0.1, 0.9] if positive else [0.9, 0.1]
    for child, parent in reversed(parents.items()):
        (no, yes), (above_no, above_yes) = likelihood[child], likelihood[parent]
        both = [above_no * (0.95 * no + 0.05 * yes), above_yes * (0.1 * no + 0.9 * yes)]
        likelihood[parent] = _normalised(both)
    no, yes = likelihood[0]
    if depth_first:
        paths = _paths(parents)
        lines.sort(key=lambda line: paths[line[0]])
    text = "\n".join([*[line for _, line in lines], "has0"])
    return Problem(text, bernoulli(0.3 * yes / (0.3 * yes + 0.7 * no)))


def _paths(parents: dict[int, int]) -> dict[int, list[tuple[int, int]]]:
    """The members from the founder to each one, each with the size of its branch before it."""
    sizes = dict.fromkeys([0, *parents], 1)
    for child, parent in reversed(parents.items()):
        sizes[parent] += sizes[child]
    paths: dict[int, list[tuple[int, int]]] = {0: []}
    for child, parent in parents.items():
        paths[child] = [*paths[parent], (sizes[child], child)]
    return paths


def family_depth_first(n: int) -> Problem:
    return family(n, depth_first=True)


def species(n: int) -> Problem:
    """One of 20 amino acids is handed down a balanced tree, and is seen in `n` living species.
    Which did their ancestor have? The text is depth first, and the answer is by pruning again."""
    random = Random(n)
    lines = ["fun inherit(acid: int(5)) { if flip 0.9 then acid else uniform(5, 0, 20) }"]

    def descend(node: int, leaves: int) -> list[float]:
        """Write the steps below a node, and give their likelihood for each of its values."""
        if leaves == 1:
            seen = random.choice([0, 0, 1, random.randrange(20)])
            lines.append(f"let _ = observe acid{node} == {seen} in")
            return [1.0 if acid == seen else 0.0 for acid in range(20)]
        likelihood = [1.0] * 20
        for child, own in ((2 * node, leaves // 2), (2 * node + 1, leaves - leaves // 2)):
            lines.append(f"let acid{child} = inherit(acid{node}) in")
            below = _normalised(descend(child, own))
            likelihood = [p * (0.9 * q + 0.1 / 20) for p, q in zip(likelihood, below, strict=True)]
        return likelihood

    lines.append("let acid1 = uniform(5, 0, 20) in")
    expected = _over_integers(descend(1, n))
    return Problem("\n".join([*lines, "acid1"]), expected)


def factories(n: int) -> Problem:
    """Three levels: a firm has `n` factories of four machines, and three parts of each are tested.
    Each level keeps the grade above it, or else draws its own. What is the firm's grade?"""
    random, firm = Random(n), [1.0] * 6

    def above(below: list[float]) -> list[float]:
        return [0.7 * own + 0.3 * sum(below) / 6 for own in below]

    lines = ["fun inherit(grade: int(3)) { if flip 0.7 then grade else uniform(3, 0, 6) }"]
    lines.append("let firm = uniform(3, 0, 6) in")
    for _ in range(n):
        lines.append("let factory = inherit(firm) in")
        factory = [1.0] * 6
        for _ in range(4):
            good = [random.random() < 0.6 for _ in range(3)]
            lines.append("let machine = inherit(factory) in")
            tests = [f"uniform(3, 0, 7) {'<=' if g else '>'} machine" for g in good]
            lines += [f"let _ = observe {test} in" for test in tests]
            machine = [math.prod([(k + 1 if g else 6 - k) / 7 for g in good]) for k in range(6)]
            factory = [a * b for a, b in zip(factory, above(machine), strict=True)]
        firm = _normalised([a * b for a, b in zip(firm, above(factory), strict=True)])
    return Problem("\n".join([*lines, "firm"]), _over_integers(firm))


def relays(n: int) -> Problem:
    """Moore and Shannon's reliable relay from crummy ones, nested `n` deep: 4^n contacts."""
    text = f"""
        fun closes(depth: int(10)): bool {{
          if depth == 0 then flip 0.62
          else (closes(depth - 1) && closes(depth - 1) || closes(depth - 1) && closes(depth - 1))
               ^ flip 0.05
        }}
        closes({n})"""
    p = 0.62
    for _ in range(n):
        p = 0.05 + 0.9 * (1 - (1 - p * p) ** 2)
    return Problem(text, bernoulli(p), options={"recursion_limit": n})


def recursive_dice(n: int) -> Problem:
    """The sum of `n` dice, added up on the way back from a recursion."""
    number = f"int({(6 * n).bit_length()})"
    text = f"""
        fun roll(left: {number}): {number} {{
          if left == 0 then 0 else roll(left - 1) + uniform({(6 * n).bit_length()}, 1, 7)
        }}
        roll({n})"""
    return Problem(text, models.dice_sum(n).expected, options={"recursion_limit": n})


def record(n: int) -> Problem:
    """A counter of `n` steps that falls back to zero at random. Where does it end?"""
    width = n.bit_length()
    text = f"""
        fun step(run: int({width})) {{ if flip 0.99 then run + 1 else 0 }}
        iterate(step, int({width}, 0), {n})"""
    return Problem(text, _over_integers([0.99**k * (0.01 if k < n else 1) for k in range(n + 1)]))


def alarms(n: int) -> Problem:
    """Noisy-or: each of `n` parts may be broken, and each of `2n` alarms watches up to ten.
    One rings, and the others are silent. Is the first part that it watches broken?"""
    random = Random(n)
    watched = [random.sample(range(n), min(n, 10)) for _ in range(2 * n)]
    lines = [f"let broken{i} = flip 0.2 in" for i in range(n)]
    for k, parts in enumerate(watched):
        rings = " || ".join([f"broken{i} && flip 0.1" for i in parts])
        lines.append(f"let _ = observe !({rings}) in" if k else f"let _ = observe {rings} in")
    silent = [0.2 * 0.9 ** sum([i in parts for parts in watched[1:]]) for i in watched[0]]
    first, *others = [weight / (weight + 0.8) for weight in silent]
    quiet = math.prod([1 - 0.1 * p for p in others])
    yes, no = first * (1 - 0.9 * quiet), (1 - first) * (1 - quiet)
    return Problem("\n".join([*lines, f"broken{watched[0][0]}"]), bernoulli(yes / (yes + no)))


def change_point(n: int) -> Problem:
    """On which of `n` days did a coin's unknown bias change to another?"""
    random = Random(n)
    heads = [random.random() < (0.8 if day < n // 2 else 0.3) for day in range(n)]
    lines = [f"let change = uniform({n.bit_length()}, 0, {n}) in"]
    lines.append("let before = uniform(3, 1, 6) in let after = uniform(3, 1, 6) in")
    for day, head in enumerate(heads):
        bias = f"(if change > {day} then before else after)"
        lines.append(f"let _ = observe uniform(3, 0, 6) {'<' if head else '>='} {bias} in")

    def likelihood(days: list[bool]) -> float:
        return sum([(k / 6) ** sum(days) * (1 - k / 6) ** days.count(False) for k in range(1, 6)])

    weights = [likelihood(heads[:day]) * likelihood(heads[day:]) for day in range(n)]
    return Problem("\n".join([*lines, "change"]), _over_integers(weights))


def machines(n: int) -> Problem:
    """`n` machines break and are mended independently, but are one tuple. Are all up at the end?"""

    def nested(parts: list[str]) -> str:
        return "".join([f"({part}, " for part in parts[:-1]]) + parts[-1] + ")" * (n - 1)

    days = [f"day(fst {'snd ' * i}all)" for i in range(n - 1)] + [f"day({'snd ' * (n - 1)}all)"]
    text = f"""
        fun day(up: bool) {{ if up then flip 0.99 else flip 0.5 }}
        fun tick(all: {nested(["bool"] * n)}) {{ {nested(days)} }}
        iterate(tick, {nested(["true"] * n)}, 20) == {nested(["true"] * n)}"""
    return Problem(text, bernoulli((50 / 51 + 0.49**20 / 51) ** n))


def lockers(n: int) -> Problem:
    """Do `n` people all pick different ones of 300 lockers? Every draw meets every other."""
    lines = [f"let pick{i} = uniform(9, 0, 300) in" for i in range(n)]
    apart = ["true", *[f"pick{i} != pick{j}" for i, j in combinations(range(n), 2)]]
    return Problem("\n".join([*lines, " && ".join(apart)]), bernoulli(math.perm(300, n) / 300**n))


def different_dice(n: int) -> Problem:
    """The same with dice of 20 faces, which are too narrow to be interleaved at once."""
    lines = [f"let die{i} = uniform(1, 21) in" for i in range(n)]
    apart = ["true", *[f"die{i} != die{j}" for i, j in combinations(range(n), 2)]]
    return Problem("\n".join([*lines, " && ".join(apart)]), bernoulli(math.perm(20, n) / 20**n))


def bunks(n: int) -> Problem:
    """Each of `n` guests picks one of 400 rooms for two. Does everyone get a bed?"""
    text = f"""
        fun arrive(rooms: (bool, num, num)) {{
          let (ok, full, half) = rooms in
          let room = uniform(0, 400) in
          if !ok || room < full then (false, 0, 0)
          else if room < full + half then (true, full + 1, half - 1)
          else (true, full, half + 1)
        }}
        fst iterate(arrive, (true, 0, 0), {n})"""
    ways = 0
    for full in range(n // 2 + 1):
        rooms = math.comb(400, full) * math.comb(400 - full, n - 2 * full)
        ways += rooms * math.factorial(n) // 2**full
    return Problem(text, bernoulli(ways / 400**n))


def rumour(n: int) -> Problem:
    """Any two of `n` people may talk. Does a rumour reach them all? By Gilbert's recurrence."""
    lines = [f"let talk{i}_{j} = flip 0.4 in" for i, j in combinations(range(n), 2)]
    lines += [f"let knows{i} = {str(i == 0).lower()} in" for i in range(n)]
    for _, i in product(range(n - 1), range(1, n)):
        told = [f"knows{j} && talk{min(i, j)}_{max(i, j)}" for j in range(n) if j != i]
        lines.append(f"let knows{i} = knows{i} || {' || '.join(told)} in")
    connected = [0.0, 1.0]
    for m in range(2, n + 1):
        parts = [math.comb(m - 1, k - 1) * connected[k] * 0.6 ** (k * (m - k)) for k in range(1, m)]
        connected.append(1 - sum(parts))
    lines.append(" && ".join([f"knows{i}" for i in range(n)]))
    return Problem("\n".join(lines), bernoulli(connected[n]))


# A row's name, its model, and its sizes. The page shows the last size.
MODELS = [
    ("family tree of {:,}", family, (1000,)),
    ("the same {:,}, depth first", family_depth_first, (1000,)),
    ("tree of {:,} species", species, (100, 1000)),
    ("firm of {:,} factories", factories, (100, 1000)),
    ("relays nested {} deep", relays, (20, 200)),
    ("{} dice by recursion", recursive_dice, (30, 300)),
    ("counter of {:,} steps", record, (100, 1000)),
    ("noisy-or of {} causes", alarms, (30, 300)),
    ("change point in {} days", change_point, (20, 500)),
    ("{} machines in a tuple", machines, (20, 200)),
    ("{} people pick lockers", lockers, (6,)),
    ("rumour among {} people", rumour, (7,)),
    ("list of up to {} coins", models.lists, (10, 50)),
    ("two {}-bit uniforms", models.uniforms, (24,)),
]
