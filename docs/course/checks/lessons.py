"""The check of each exercise, under the exercise's name."""

import math
import re
from fractions import Fraction
from itertools import combinations, permutations, product

import bdd
import lang

from . import brute
from .answer import FILE, expect, expect_untold, require, run_dice, same
from .brute import LINKS, rows

# Lesson 1


def parity(answer):
    answer.agrees("parity_size", lambda n: brute.diagram(n, brute.odd).size, range(1, 9))


def all_functions(answer):
    def row_sizes(n):
        m = bdd.Manager()
        variables = m.declare(*"abc"[:n])
        roots = [m.from_truth_table(variables, table).support[:1] for table in rows(2**n)]
        return [roots.count((name,)) for name in m.order]

    answer.agrees("row_sizes", row_sizes, [1, 2, 3])


def at_least(answer):
    def size(k, n):
        return brute.diagram(n, lambda row: sum(row) >= k).size

    answer.agrees("at_least_size", size, [(k, n) for n in range(1, 8) for k in range(1, n + 1)])


# Lesson 2


def apply_calls(answer):
    def trace(n):
        f = brute.diagram(n, brute.odd)
        return f.manager.trace("and", f, *f.manager.declare("z"))

    def unshared(f):
        top = f.split()
        return 1 + unshared(top[1]) + unshared(top[2]) if top else 1

    answer.agrees("calls", lambda n: trace(n).calls, range(2, 8))
    answer.agrees("hits", lambda n: trace(n).hits, range(2, 8))
    answer.agrees(
        "calls_without_cache", lambda n: unshared(brute.diagram(n, brute.odd)), range(2, 8)
    )


def equal_words(answer):
    def beside(n):
        return brute.diagram(2 * n, lambda row: row[::2] == row[1::2]).size

    def apart(n):
        return brute.diagram(2 * n, lambda row: row[:n] == row[n:]).size

    answer.agrees("size_beside", beside, range(1, 6))
    answer.agrees("size_apart", apart, range(1, 6))


def best_orders(answer):
    def count(n):
        m, sizes = bdd.Manager(), []
        for order in permutations(m.declare(*"abcdef"[: 2 * n])):
            f = m.false
            for x, y in zip(order[:n], order[n:], strict=True):
                f |= x & y
            sizes.append(f.size)
        return sizes.count(min(sizes))

    answer.agrees("best_orders", count, [1, 2, 3])


# Lesson 3


def broken_link(answer):
    def broken(link, p):
        down = [state for state in rows(5) if not brute.connected(state)]
        with_link = [state for state in down if not state[LINKS.index(link)]]
        return brute.weight(with_link, [p] * 5) / brute.weight(down, [p] * 5)

    answer.agrees("broken", broken, [(link, p) for p in (0.5, 0.9) for link in "ac"])


def bandwidth(answer):
    for speeds in [(1, 1, 1, 1, 1), (8, 3, 5, 4, 7), (2, 9, 6, 7, 1), (300, 20, 1, 5000, 40)]:
        speed = dict(zip(LINKS, speeds, strict=True))
        weights = {link: answer.call("weights", speed[link]) for link in LINKS}
        best = sorted(sorted(speed[link] for link in route)[0] for route in brute.ROUTES)[-1]
        count = brute.network().count(weights, answer["widest"])
        expect(f"With the bandwidths {speed}, the count", count, best)


def working_links(answer):
    for formula in ["a", "a | b", "a & ~b | c", "a & (b | ~b)", brute.network().to_expr()]:
        f = bdd.Manager().add_expr(formula)
        sizes = [sum(model.values()) for model in f.models()]
        wanted = [sizes.count(k) for k in range(len(f.manager.order) + 1)]
        expect(f"For {formula}, by_size(f)", answer.call("by_size", f), wanted)


# Lesson 4


def by_the_rules(answer):
    program = "let switch = {} in let _ = if switch then observe {} else true in switch"
    for switch, coin in rows(2):
        coins = {"switch": switch, "coin": coin}
        run = lang.infer(program.format(switch, coin).lower())
        expect(f"For {coins}, `value`", answer["value"].evaluate(coins), switch)
        expect(f"For {coins}, `accept`", answer["accept"].evaluate(coins), run.evidence > 0)
    wanted = lang.infer(program.format("flip 0.5", "flip 0.5"))[True]
    expect_untold("`probability`", answer["probability"], wanted)


def hidden_observation(answer):
    definition = "fun test(x: bool) { observe (x || flip 0.5) }"
    observing = run_dice(answer.text)
    any_spacing = r"\s*".join(map(re.escape, definition.replace(" ", "")))
    other, found = re.subn(any_spacing, "fun test(x: bool) { true }", answer.text)
    require(found, f"Keep this definition as it is:\n{definition}")
    silent = run_dice(other)
    require(observing.evidence > 0, "Your program rejects every run, so it has no answer.")
    require(dict(observing) != dict(silent), f"With either function, the answer is {silent}.")


def careless_host(answer):
    cases = [(car, opened) for car in range(3) for opened in (1, 2)]
    cars = [car for car, opened in cases if opened == 2 != car]
    result = run_dice(answer.text)
    for car in (2, 1, 0):
        wanted = Fraction(cars.count(car), len(cars))
        expect_untold(f"The probability of the result {car}", result.get(car, 0), wanted)
    what = "The evidence, the probability that he opens door 2 and shows a goat,"
    expect_untold(what, result.evidence, Fraction(len(cars), len(cases)))


# Lesson 5


def diamonds(answer):
    def crossing(n):
        diamond = """fun diamond(s1: bool): bool {
            let route = flip 0.5 in let drop = flip 0.0001 in s1 && (route || !drop) }"""
        return lang.infer(f"{diamond} iterate(diamond, true, {n})", strategy="paper")

    answer.agrees("nodes", lambda n: crossing(n).nodes, [1, 2, 3, 100])
    answer.agrees("arrival", lambda n: crossing(n)[True], [1, 2, 3, 100])


def schedule(answer):
    for n in range(1, 7):
        coins = [f"let x{i} = flip 0.5 in " for i in range(n)]
        readings = [f"let s{i} = observe x{i} || flip 0.1 in " for i in range(n)]
        wanted = lang.infer("".join(coins + readings) + "x0")
        model = lang.loads(answer.call("scheduled", n), name=f"scheduled({n})", strategy="paper")
        result = model.infer()
        expect(f"For scheduled({n}), the probability of true", result.get(True, 0), wanted[True])
        expect(f"For scheduled({n}), the evidence", result.evidence, wanted.evidence)
        size = model.diagrams().accept.size
        require(size <= 2 * n + 2, f"For scheduled({n}), γ has {size} nodes, not {2 * n + 2}.")


def sharing(answer):
    def counts(expression):
        programs = "let x = flip {0} in let y = flip {0} in ", "let x = flip {0} in let y = x in "
        return lambda p: [lang.infer(lets.format(p) + expression)[True] for lets in programs]

    answer.agrees("branches", counts("if flip 0.1 then x else !y"), [0.3, 0.5, 0.9])
    answer.agrees("conjunction", counts("x && !y"), [0.3, 0.5, 0.9])


# Lesson 6


def plain_or(answer):
    circuit = bdd.Circuit.loads("nnf 3 2 2\nL 1\nL 2\nO 0 2 0 1")
    for name in ("decomposable", "deterministic", "smooth"):
        right = answer[name] == getattr(circuit, f"is_{name}")()
        require(right, f"`{name}` is not {answer[name]}. Apply its definition to each gate.")
    answer.agrees("added", lambda n: sum(map(sum, rows(n))), range(2, 7))


def entailment(answer):
    for clauses in [[[1], [-2]], [[1, 2], [-1, 2]], [[1, 2, 3], [-1, 4], [-1, 2, 3], [1, 4, 5]]]:
        formula = bdd.CNF(clauses)
        models = brute.models(clauses, formula.variables)
        literals = [sign * x for x in range(1, formula.variables + 1) for sign in (1, -1)]
        pairs = [[x, y] for x, y in combinations(literals, 2) if x != -y]
        for clause in [[x] for x in literals] + pairs:
            given = answer.call("implies", formula.to_circuit(), clause)
            wanted = all(brute.satisfies(model, clause) for model in models)
            expect(f"For the circuit of {clauses}, implies(circuit, {clause})", given, wanted)


def far_clauses(answer):
    def edges(n):
        return bdd.CNF([(i, i + n) for i in range(1, n + 1)]).to_circuit().size

    answer.agrees("edges", edges, range(2, 9))


# Lesson 7


def elimination_width(answer):
    graphs = [[(1, 2)], [(1, 2), (2, 3)], [(1, 2), (1, 3), (2, 4), (2, 5)], brute.ring(5)]
    cases = [(g, list(order)) for g in graphs for order in permutations(brute.vertices(g))]
    answer.agrees("width", brute.elimination_width, cases)


def ring(answer):
    for n in range(3, 7):
        bags, joins = answer.call("decompose", n)
        bags, edges = [set(bag) for bag in bags], brute.ring(n)
        opening = f"decompose({n}) has the bags {bags} and the joins {joins}."
        places = set(range(len(bags)))
        is_tree = len(joins) == len(bags) - 1 and brute.reached(joins, 0, places) == places
        require(is_tree, f"{opening}\nThe joins do not make one tree of all the bags.")
        for x, y in edges:
            together = any({x, y} <= bag for bag in bags)
            require(together, f"{opening}\nNo bag has both of the neighbours {x} and {y}.")
        for x in range(n):
            having = {i for i in places if x in bags[i]}
            joined = brute.reached(joins, min(having), having) & having == having
            require(
                joined, f"{opening}\nBetween two bags that have {x}, there is one that lacks it."
            )
        width = max(map(len, bags)) - 1
        require(width == brute.treewidth(edges), f"{opening}\nIts width of {width} can be beaten.")


def pathwidth(answer):
    star, triangle = [("a", "b"), ("a", "c"), ("a", "d")], list(combinations("abc", 2))
    founders = [pair for step in ("abd", "bce", "acf") for pair in combinations(step, 2)]
    graphs = [[("a", "b")], star, triangle, brute.ring(5), list(combinations("abcd", 2)), founders]
    answer.agrees("pathwidth", brute.pathwidth, graphs)


def two_messages(answer):
    def treewidth(n):
        steps = combinations(range(n), 3)
        return brute.treewidth({pair for step in steps for pair in combinations(step, 2)})

    def inner_nodes(n):
        return brute.diagram(n, lambda row: sum(row) < 3).size - 2

    answer.agrees("treewidth", treewidth, [3, 4, 5])
    answer.agrees("inner_nodes", inner_nodes, range(3, 9))


# Lesson 8


def link_slopes(answer):
    def slope(link, chances):
        return brute.derivative(
            lambda p: brute.reliability((chances | {link: p}).values()), chances[link]
        )

    settings = [[0.9] * 5, [0.9, 0.8, 0.7, 0.6, 0.5]]
    cases = [(link, dict(zip(LINKS, ps, strict=True))) for ps in settings for link in LINKS]
    answer.agrees("slope", slope, cases)


def dual_numbers(answer):
    def chance(p):
        return brute.reliability([p] * 5)

    for p in (0.5, 0.9, 0.25):
        weights = dict.fromkeys(LINKS, answer.call("weights", p))
        count = brute.network().count(weights, answer["dual"])
        expect(f"For p = {p}, the count", count, (chance(p), brute.derivative(chance, p)))


def two_fits(answer):
    def likelihood(positive):
        return positive**34 * (1 - positive) ** 66

    best = max(likelihood(percent / 100) for percent in range(101))
    first, second = answer["first"], answer["second"]
    for name, fit in [("first", first), ("second", second)]:
        positive = fit["p"] * fit["hit"] + (1 - fit["p"]) * fit["alarm"]
        message = f"`{name}` is {fit}, but other parameters make the data more likely."
        require(likelihood(positive) > 0.999 * best, message)
        expect_untold("`in_common`", round(answer["in_common"], 2), round(positive, 2))
    differ = any(abs(first[name] - second[name]) > 0.01 for name in ("p", "hit", "alarm"))
    require(differ, "The two fits are the same. Start them from guesses that are further apart.")


# Lesson 9


def returns_true(program, recursion_limit=None):
    """The probability that a run ends with true, among all runs."""
    result = lang.infer(program, recursion_limit=recursion_limit)
    return result.get(True, 0) * result.evidence


def fair_coin(answer):
    body = "let first = flip {0} in if first ^ flip {0} then first else {1}"

    def right_side(t, p):
        return returns_true(body.format(p, f"flip {t}"))

    def least(p):
        return returns_true(f"fun toss(): bool {{ {body.format(p, 'toss()')} }} toss()")

    answer.agrees("right_side", right_side, [(t, p) for p in (0.5, 0.9) for t in (0, 1, 0.25)])
    answer.agrees("returns_true", least, [0.5, 0.9, 0.01, 1])


def slow_iteration(answer):
    def middle(goal):
        def wins_at(bet, chips):
            """The classical formula for the chance that a fair game is won at this very bet."""
            angles = [math.pi * j / goal for j in range(1, goal)]
            waves = [math.sin(a) * math.sin(a * (goal - chips)) for a in angles]
            terms = [math.cos(a) ** (bet - 1) * w for a, w in zip(angles, waves, strict=True)]
            return sum(terms) / goal

        bets = 1
        while max(wins_at(bets, chips) for chips in range(1, goal)) >= 0.001:
            bets += 1
        return sum(wins_at(bet, goal // 2) for bet in range(1, bets + 1))

    answer.agrees("middle", middle, [2, 4, 6, 10, 20])


def cell(p, daughters):
    lines = " && ".join(["dies()"] * daughters)
    return f"fun dies(): bool {{ if flip {p} then true else {lines} }} dies()"


def critical_cell(answer):
    def one_level(x):
        return returns_true(f"flip 0.5 || (flip {x} && flip {x})")

    answer.agrees("G", one_level, [0, 0.5, 0.9])
    for x in (0, 0.5, 0.9):
        # A parabola and its tangent part by the square of the distance from where they touch.
        y = answer.call("newton", x)
        on_tangent = same(answer.call("G", y) - (y - x) ** 2 / 2, float(y))
        require(
            on_tangent, f"newton({x}) is {y}, but the tangent does not meet the diagonal there."
        )
    limit = returns_true(cell(0.5, 2))
    expect_untold("`dies_out`", answer["dies_out"], limit)
    for name, step in [("newton_steps", "newton"), ("plain_steps", "G")]:
        x, steps = 0.0, 0
        while limit - x > 0.001 and steps < 100_000:
            x, steps = answer[step](x), steps + 1
        expect_untold(f"`{name}`", answer[name], steps)


def three_daughters(answer):
    answer.agrees("dies_out", lambda p: returns_true(cell(p, 3)), [0.5, 0.25, 0.1, 0.9])


# Lesson 10


def meaning_of_or(answer):
    def meaning(a, b):
        # The outcome 2 of each draw stands for the runs that are rejected.
        draws = [f"discrete({true}, {false}, {1 - true - false})" for true, false in (a, b)]
        operands = [f"(let x = {draw} in let _ = observe x != 2 in x == 0)" for draw in draws]
        result = lang.infer(" || ".join(operands))
        return [result.get(value, 0) * result.evidence for value in (True, False)]

    meanings = [(1, 0), (0, 1), (0, 0), (0.25, 0.75), (0.125, 0.5)]
    answer.agrees("meaning_of_or", meaning, product(meanings, repeat=2))


def fair_flips(answer):
    result = run_dice(answer.text)
    rest = re.sub(r"//.*|\bflip[\s(]*(0?\.50*|1 */ *2)(?![\d.])", "", answer.text)
    draw = re.search(r"\b(flip|discrete|uniform|binomial)\b.*", rest)
    require(not draw, "Only `flip 0.5` may be used, and no other draw.")
    for value, wanted in [(True, Fraction(1, 8)), (False, Fraction(1, 2))]:
        given = result.get(value, 0) * result.evidence
        expect(f"The meaning's number for {str(value).lower()}", given, wanted)


def shared_flip(answer):
    f, g = answer["f"], answer["g"]
    require("a" in f.support and "a" in g.support, "Both functions must depend on `a`.")
    for p, should_multiply in [(0.5, True), (0.3, False)]:
        first, second, both = [h.count({"a": p, "b": p}) for h in (f, g, f & g)]
        counts = f"With {p} for both flips, f counts {first}, g counts {second}, and f & g {both}."
        require(same(both, first * second) == should_multiply, counts)


# Lesson 11


def define_ite(answer):
    for numbers in [(1, 2, 3, 4), (3, 4, 2, 1)]:
        clauses = answer.call("define_ite", *numbers)
        require(len(clauses) <= 4, f"There are {len(clauses)} clauses, but four are enough.")
        known = all(abs(literal) in numbers for clause in clauses for literal in clause)
        require(known, f"define_ite{numbers} is {clauses}, which has other variables.")
        for row in rows(4):
            g, x, y, z = [row[number - 1] for number in numbers]
            holds = all(brute.satisfies(row, clause) for clause in clauses)
            what = f"For g = {g}, x = {x}, y = {y}, z = {z}, the AND of your clauses"
            expect(what, holds, g == (y if x else z))


def exactly_one(answer):
    def models(clauses, n):
        """A number that the answer has skipped is no variable, and must not double the count."""
        used = {abs(literal) for clause in clauses for literal in clause} | set(range(1, n + 1))
        return bdd.CNF(clauses, max(used)).count() // 2 ** (max(used) - len(used))

    for n in range(1, 6):
        clauses = list(answer.call("exactly_one", n))
        for row in rows(n):
            fixed = [[x if value else -x] for x, value in enumerate(row, 1)]
            what = f"exactly_one({n}) is {clauses}.\nIts number of models that begin with {row}"
            expect(what, models(clauses + fixed, n), 1 if sum(row) == 1 else 0)
    for n in (12, 40):
        clauses = list(answer.call("exactly_one", n))
        require(
            len(clauses) <= 5 * n, f"exactly_one({n}) has {len(clauses)} clauses, over {5 * n}."
        )
        expect(f"The number of models of exactly_one({n})", models(clauses, n), n)


def leaky_or(answer):
    fever = {(False, False): 0.05, (False, True): 0.43, (True, False): 0.81, (True, True): 0.886}
    joint = {case: brute.weight([case], [0.1, 0.2]) * fever[case] for case in fever}
    result = run_dice(answer.text)
    require(set(result) <= set(fever), "Keep the result `(flu, cold)`.")
    for case, weight in joint.items():
        given = result.get(case, 0) * result.evidence
        expect_untold(f"The probability of a fever and the result {case}", given, weight)


# Lesson 12

FORMULAS = ["a", "a & b", "a ^ b", "a | b & c", "a & b | ~a & c", brute.network().to_expr()]


def critical(answer):
    for formula in FORMULAS:
        f = bdd.Manager().add_expr(formula)
        for name in f.support:
            given = answer.call("critical", f, name)
            for at in brute.assignments(f.support):
                wanted = f.evaluate(at) != f.evaluate(at | {name: not at[name]})
                expect(f"For {formula}, critical(f, {name!r}) at {at}", given.evaluate(at), wanted)


def marginal_map(answer):
    for formula in [*FORMULAS, f"~({FORMULAS[-1]})"]:
        f = bdd.Manager(list(LINKS)).add_expr(formula)
        chances = dict(zip(LINKS, [0.6, 0.7, 0.9, 0.6, 0.6], strict=True))
        models = [model for model in brute.assignments(LINKS) if f.evaluate(model)]
        for asked in (["a"], ["b"], ["a", "b"], ["c", "e"]):
            given = answer.call("marginal_map", f, asked, chances)
            what = f"For {formula} and the chances {chances}, asking for {asked} gives {given}."
            require(set(given) == set(asked), f"{what}\nIt should have just those names.")
            for other in brute.assignments(asked):
                ours, theirs = [brute.weight_with(part, models, chances) for part in (given, other)]
                require(ours > theirs - 1e-9, f"{what}\nBut {other} is more probable.")


def one_by_one(answer):
    joint = lang.loads(answer.text, name=FILE).infer(["a", "b", "c"], exact=True)
    for i, name in enumerate("abc"):
        p = sum(p for values, p in joint.items() if values[i] is True)
        require(p > 0.5, f"`{name}` is true with probability {p}, which is not more than 1/2.")
    together = joint.get((True, True, True), 0)
    require(not together, f"All three are true together with probability {together}.")


def shortest_reason(answer):
    for formula in FORMULAS:
        f = bdd.Manager().add_expr(formula)
        primes = f.prime_implicants() + (~f).prime_implicants()
        for at in brute.assignments(f.support):
            given = answer.call("shortest_reason", f, at)
            what = f"For {formula} at {at}, your reason is {given}."
            require(given.items() <= at.items(), f"{what}\nIt is not a part of the assignment.")
            require(not f.restrict(given).support, f"{what}\nIt does not settle the result.")
            best = min([term for term in primes if term.items() <= at.items()], key=len)
            require(len(given) == len(best), f"{what}\nBut {best} is shorter.")
