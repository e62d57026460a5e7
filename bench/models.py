"""Programs of any size, each with its answer in closed form or by a textbook recurrence.

The five `FAMILIES` keep to the syntax of the original `dice`, so that it can run them too.
"""

from __future__ import annotations

import math
from collections import Counter
from random import Random

from bench import ROOT
from bench.problem import Answer, Problem, labelled

# The probability that the result of examples/NAME.dice is true.
SMALL = {
    "grass": 509 / 719,
    "burglar_alarm": 2969983 / 992160802,
    "two_coins": 1 / 3,
    "noisy_or": 130307 / 160000,
    "evidence1": 1 / 3,
    "evidence2": 2 / 3,
    "murder_mystery": 9 / 569,
}

START, STAY, ENTER = 0.1, 0.9999, 0.0002  # the chain forgets slowly, so that its length shows

# Roughly how often each letter occurs in 1,000 of English text.
LETTERS = [82, 15, 28, 43, 127, 22, 20, 61, 70, 2, 8, 40, 24]
LETTERS += [67, 75, 19, 1, 60, 63, 88, 28, 10, 24, 2, 20, 1]


def bernoulli(p: float) -> Answer:
    return labelled({True: p, False: 1 - p})


def small(name: str) -> Problem:
    text = (ROOT / "examples" / f"{name}.dice").read_text(encoding="utf-8")
    return Problem(text, bernoulli(SMALL[name]))


def chain(n: int) -> Problem:
    """The paper's Figure 1 with `n` steps: a Markov chain, which nears its limit geometrically."""
    lines = [f"let s0 = flip {START} in"]
    lines += [f"let s{i + 1} = if s{i} then flip {STAY} else flip {ENTER} in" for i in range(n)]
    limit = ENTER / (1 - STAY + ENTER)
    p = limit + (START - limit) * (STAY - ENTER) ** n
    return Problem("\n".join([*lines, f"s{n}"]), bernoulli(p))


def diamond(n: int) -> Problem:
    """The paper's Figure 2: a packet crosses `n` diamonds, and one route of each may drop it."""
    text = f"""
        fun diamond(s1: bool) {{
          let route = flip 0.5 in
          let s2 = if route then s1 else false in
          let s3 = if route then false else s1 in
          let drop = flip 0.0001 in
          s2 || (s3 && (!drop))
        }}
        iterate(diamond, true, {n})"""
    return Problem(text, bernoulli((1 - 0.5 * 0.0001) ** n))


def ladder(n: int) -> Problem:
    """A packet on one of two rails. Each rung picks a rail anew, and the lower may drop it."""
    text = f"""
        fun rung(rails: (bool, bool)) {{
          let up = flip 0.6 in
          let drop = flip 0.0001 in
          if fst rails then (up, !up)
          else if (snd rails) && (!drop) then (up, !up)
          else (false, false)
        }}
        iterate(rung, (true, false), {n})"""
    arrives = (1 - 0.4 * 0.0001) ** (n - 1)
    rails = {(True, False): 0.6 * arrives, (False, True): 0.4 * arrives}
    return Problem(text, labelled({**rails, (False, False): 1 - arrives}))


def hmm(n: int) -> Problem:
    """Is it raining, after `n` days of seeing an umbrella or none? By the forward algorithm."""
    lines, wet, dry = ["let rain = flip 0.5 in"], 0.5, 0.5
    for umbrella in Random(0).choices([True, False], k=n):
        lines += [
            "let rain = if rain then flip 0.8 else flip 0.25 in",
            "let umbrella = if rain then flip 0.85 else flip 0.1 in",
            f"let seen = observe {'umbrella' if umbrella else '!umbrella'} in",
        ]
        wet, dry = 0.8 * wet + 0.25 * dry, 0.2 * wet + 0.75 * dry
        wet, dry = (0.85 * wet, 0.1 * dry) if umbrella else (0.15 * wet, 0.9 * dry)
        wet, dry = wet / (wet + dry), dry / (wet + dry)
    return Problem("\n".join([*lines, "rain"]), bernoulli(wet))


def caesar(n: int) -> Problem:
    """The paper's Figure 3: the key of `n` English letters, shifted modulo 32. By Bayes' rule."""
    frequency = {letter: count / 1000 for letter, count in enumerate(LETTERS)}
    message = [(letter + 7) % 32 for letter in Random(0).choices(range(26), LETTERS, k=n)]
    head = f"""
        fun encrypt(key: int(5), seen: int(5)) {{
          let letter = discrete({", ".join(map(str, frequency.values()))}) in
          let forgot = flip 0.0001 in
          if forgot then true else observe ((letter + key) == seen)
        }}
        let key = uniform(5, 0, 32) in"""
    lines = [f"let sent = encrypt(key, int(5, {seen})) in" for seen in message]
    scores = [0.0] * 32
    for seen, times in Counter(message).items():
        for key in range(32):
            scores[key] += times * math.log(0.0001 + 0.9999 * frequency.get((seen - key) % 32, 0))
    weights = [math.exp(score - max(scores)) for score in scores]
    posterior = {key: weight / sum(weights) for key, weight in enumerate(weights)}
    return Problem("\n".join([head, *lines, "key"]), labelled(posterior))


FAMILIES = {"Caesar": caesar, "diamond": diamond, "ladder": ladder, "chain": chain, "HMM": hmm}


def dice_sum(n: int) -> Problem:
    """The sum of `n` dice, by de Moivre's formula."""
    width = (6 * n).bit_length()
    lines = [f"let total = int({width}, 0) in"]
    lines += [f"let total = total + uniform({width}, 1, 7) in"] * n

    def ways(total: int) -> int:
        overs = range((total - n) // 6 + 1)
        return sum(
            [(-1) ** k * math.comb(n, k) * math.comb(total - 6 * k - 1, n - 1) for k in overs]
        )

    totals = {total: ways(total) / 6**n for total in range(n, 6 * n + 1)}
    return Problem("\n".join([*lines, "total"]), labelled(totals))


def lists(n: int) -> Problem:
    """Builds a list of up to `n` coins by recursion, and counts the heads: a mix of binomials."""
    number = f"int({n.bit_length()})"
    text = f"""
        fun toss(left: {number}): list(bool) {{
          if left == 0 then [] : list(bool) else flip 0.3 :: toss(left - 1)
        }}
        fun heads(coins: list(bool)): {number} {{
          if length coins == 0 then 0 else heads(tail coins) + (if head coins then 1 else 0)
        }}
        heads(toss(uniform({n.bit_length()}, 0, {n + 1})))"""
    counts = {
        k: sum([math.comb(m, k) * 0.3**k * 0.7 ** (m - k) for m in range(k, n + 1)]) / (n + 1)
        for k in range(n + 1)
    }
    return Problem(text, labelled(counts), options={"recursion_limit": n})


def uniforms(width: int) -> Problem:
    """Is one uniform integer less than another? Half of the time that they differ."""
    draw = f"uniform({width}, 0, {2**width})"
    text = f"let x = {draw} in\nlet y = {draw} in\nx < y"
    return Problem(text, bernoulli((1 - 2.0**-width) / 2))
