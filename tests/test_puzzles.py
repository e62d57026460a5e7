"""Textbook models, written as a new user would write them. Each answer is known in closed form."""

from fractions import Fraction as F
from itertools import product
from math import comb, factorial, perm

import pytest

import lang


def share(test, *faces):
    rolls = list(product(*[range(1, n + 1) for n in faces]))
    return F(sum([test(*roll) for roll in rolls]), len(rolls))


def binomial(n, p, k):
    return comb(n, k) * p**k * (1 - p) ** (n - k)


def posterior(test, likelihoods):
    return sum([w for x, w in likelihoods.items() if test(x)]) / sum(likelihoods.values())


PUZZLES = {
    "birthdays": (
        """fun add(s: (num, bool)) { let (k, hit) = s in (k + 1, hit || flip (k / 365)) }
        snd iterate(add, (0, false), 23)""",
        1 - F(perm(365, 23), 365**23),
    ),
    "coupons": (
        """fun roll(seen: num) { if uniform(0, 6) < seen then seen else seen + 1 }
        let rolls = 12 in iterate(roll, 0, rolls) == 6""",
        sum([(-1) ** k * comb(6, k) * F(6 - k, 6) ** 12 for k in range(7)]),
    ),
    "de Méré": (
        """fun throw(hit: bool) { hit || uniform(1, 7) + uniform(1, 7) == 12 }
        iterate(throw, false, 24)""",
        1 - F(35, 36) ** 24,
    ),
    "three dice against two": (
        "fun d() { uniform(1, 7) } max(d(), d(), d()) > max(d(), d())",
        share(lambda a, b, c, d, e: max(a, b, c) > max(d, e), *[6] * 5),
    ),
    "drop the lowest": (
        """fun d() { uniform(1, 7) } let (a, b, c, e) = (d(), d(), d(), d()) in
        a + b + c + e - min(a, b, c, e) >= 15""",
        share(lambda *roll: sum(roll) - min(roll) >= 15, *[6] * 4),
    ),
    "Pólya's urn": (
        """fun draw(s: (num, num)) {
          let (r, b) = s in if flip (r / (r + b)) then (r + 1, b) else (r, b + 1) }
        let (r, b) = iterate(draw, (1, 1), 18) in r / (r + b) <= 0.25""",
        F(5, 19),
    ),
    "a share price": (
        "fun day(p: num) { p * (if flip 0.5 then 1.1 else 0.9) } iterate(day, 100, 12) > 100",
        sum([binomial(12, F(1, 2), k) for k in range(13) if 11**k * 9 ** (12 - k) > 10**12]),
    ),
    "two envelopes": (
        """let small = [1, 2, 4, 8][uniform(0, 4)] in
        let (mine, other) = if flip 0.5 then (small, 2 * small) else (2 * small, small) in
        let _ = observe mine == 4 in other - mine == -2""",
        F(1, 2),
    ),
    "a coin's bias": (
        "let p = uniform(0, 21) / 20 in let _ = observe binomial(10, p) == 7 in p > 0.5",
        posterior(lambda k: k > 10, {k: binomial(10, F(k, 20), 7) for k in range(21)}),
    ),
    "fish in a pond": (
        "let n = uniform(20, 101) in let _ = observe binomial(15, 20 / n) == 4 in n < 60",
        posterior(lambda n: n < 60, {n: binomial(15, F(20, n), 4) for n in range(20, 101)}),
    ),
    "overbooking": (
        "let come = binomial(105, 0.95) in 105 * 80 + max(come - 100, 0) * -200 < 8000",
        sum([binomial(105, F(19, 20), k) for k in range(103, 106)]),
    ),
    "a family name": (
        "fun next(n: num) { binomial(2 * n, 0.5) } iterate(next, 1, 3) == 0",
        ((1 + ((1 + F(1, 4)) / 2) ** 2) / 2) ** 2,
    ),
    "the secretary": (
        """fun see(s: (num, bool, bool)) {
          let (k, done, best) = s in let record = flip (1 / (k + 1)) in
          if done then (k + 1, true, best && !record) else (k + 1, k >= 3 && record, record) }
        let (_, done, best) = iterate(see, (0, false, false), 10) in done && best""",
        F(3, 10) * sum([F(1, k) for k in range(3, 10)]),
    ),
    "a walk in the plane": (
        """fun step(p: (num, num)) { let (x, y) = p in let d = uniform(0, 4) in
          (x + [1, -1, 0, 0][d], y + [0, 0, 1, -1][d]) }
        iterate(step, (0, 0), 10) == (0, 0)""",
        binomial(10, F(1, 2), 5) ** 2,
    ),
    "a walk on a clock": (
        "fun step(h: num) { (h + if flip 0.5 then 1 else -1) % 12 } iterate(step, 0, 14) == 0",
        sum([binomial(14, F(1, 2), k) for k in (1, 7, 13)]),
    ),
    "the last passenger": (
        """fun board(left: num): bool { let seat = uniform(0, left) in
          if seat == 0 then true else if seat == left - 1 then false else board(left - seat) }
        board(7)""",
        F(1, 2),
    ),
    "the ballot": (
        """fun ahead(a: num, b: num, lead: num): bool {
          if a + b == 0 then true else if flip (a / (a + b)) then ahead(a - 1, b, lead + 1)
          else lead > 1 && (if b > 0 then ahead(a, b - 1, lead - 1) else false) }
        ahead(6, 3, 0)""",
        F(6 - 3, 6 + 3),
    ),
    "an average": (
        """fun sum(xs: list(num)): num { if xs == [] then 0 else head xs + sum(tail xs) }
        fun rolls(n: num): list(num) { if n == 0 then [] else uniform(1, 7) :: rolls(n - 1) }
        let xs = rolls(3) in sum(xs) / length xs > 4.5""",
        share(lambda *roll: sum(roll) > 13.5, 6, 6, 6),
    ),
    "a transition matrix": (
        """fun step(s: num) { let row = [[0.9, 0.1], [0.5, 0.5]][s] in discrete(row[0], row[1]) }
        iterate(step, 0, 20) == 0""",
        F(5, 6) + F(2, 5) ** 20 / 6,
    ),
    "a rising run": (
        """fun next(s: (num, bool)) {
          let (k, rising) = s in (k + 1, rising && uniform(0, k + 1) == k) }
        snd iterate(next, (0, true), 6)""",
        F(1, factorial(6)),
    ),
}


@pytest.mark.parametrize("strategy", ["tuned", "split"])
@pytest.mark.parametrize("name", PUZZLES)
def test_puzzle(name, strategy):
    source, expected = PUZZLES[name]
    result = lang.infer(source, exact=True, strategy=strategy)
    assert (result[True], result.warnings) == (expected, [])
