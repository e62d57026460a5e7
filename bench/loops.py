"""Markov chains, each as a Dice loop and in the PRISM language, which Storm reads.

The question is whether the chain stops in a state with the label `won`, or else how many steps it
takes on average to reach one with the label `over`.
"""

from __future__ import annotations

import tempfile
from typing import NamedTuple

import lang
from bench.problem import Problem
from bench.worker import Outcome


class Chain(NamedTuple):
    problem: Problem
    prism: str


def _chain(dice: str, prism: str, won: float) -> Chain:
    expected = {"true": won, "false": 1 - won}
    return Chain(Problem(dice, expected, options={"recursion_limit": None}), f"dtmc\n{prism}")


def _timed(dice: str, prism: str, steps: float) -> Chain:
    problem = Problem(dice, {"mean": steps}, options={"recursion_limit": None})
    return Chain(problem, f"dtmc\n{prism}\nrewards true: 1; endrewards")


def gambler(n: int) -> Chain:
    """At even odds, the chance of coming to `n` is in proportion to the stake."""
    dice = f"""fun play(m: int({n.bit_length()})): bool {{
      if m == 0 then false else if m == {n} then true
      else if flip 0.5 then play(m + 1) else play(m - 1) }}
    play({n // 3})"""
    prism = f"""module play m: [0..{n}] init {n // 3};
      [] m > 0 & m < {n} -> 0.5: (m' = m + 1) + 0.5: (m' = m - 1); endmodule
    label "won" = m = {n};"""
    return _chain(dice, prism, n // 3 / n)


def square(n: int) -> Chain:
    """From the middle of a square, a walk is as likely to end at one wall as at any other."""
    t = f"int({n.bit_length()})"
    dice = f"""fun walk(x: {t}, y: {t}): bool {{
      if x == 0 || x == {n} || y == 0 || y == {n} then x == 0 else if flip 0.5
      then (if flip 0.5 then walk(x + 1, y) else walk(x - 1, y))
      else (if flip 0.5 then walk(x, y + 1) else walk(x, y - 1)) }}
    walk({n // 2}, {n // 2})"""
    moves = " + ".join(f"0.25: ({v}' = {v} {sign} 1)" for v in "xy" for sign in "+-")
    prism = f"""module walk x: [0..{n}] init {n // 2}; y: [0..{n}] init {n // 2};
      [] x > 0 & x < {n} & y > 0 & y < {n} -> {moves}; endmodule
    label "won" = x = 0;"""
    return _chain(dice, prism, 1 / 4)


def match(n: int) -> Chain:
    """Two equal players, of whom the first to have `n` points wins. Some rallies are replayed."""
    t = f"int({n.bit_length()})"
    dice = f"""fun rally(a: {t}, b: {t}): bool {{
      if a == {n} || b == {n} then a == {n} else if flip 0.2 then rally(a, b)
      else if flip 0.5 then rally(a + 1, b) else rally(a, b + 1) }}
    rally(0, 0)"""
    prism = f"""module rally a: [0..{n}]; b: [0..{n}];
      [] a < {n} & b < {n} -> 0.2: true + 0.4: (a' = a + 1) + 0.4: (b' = b + 1); endmodule
    label "won" = a = {n};"""
    return _chain(dice, prism, 1 / 2)


def bets(n: int) -> Chain:
    """A gambler with a stake of k makes k·(n - k) bets on average."""
    dice = f"""fun play(m: num, bets: num): num {{
      if m == 0 || m == {n} then bets else play(if flip 0.5 then m + 1 else m - 1, bets + 1) }}
    play({n // 3}, 0)"""
    prism = f"""module play m: [0..{n}] init {n // 3};
      [] m > 0 & m < {n} -> 0.5: (m' = m + 1) + 0.5: (m' = m - 1); endmodule
    label "over" = m = 0 | m = {n};"""
    return _timed(dice, prism, n // 3 * (n - n // 3))


def ring(n: int) -> Chain:
    """Herman's ring of an odd number of processes. Each is as likely to keep the last token."""
    dice, prism = _herman([False] * n, "bool", f"x0 <=> x{n - 1}", "")
    return _chain(dice, prism + f'label "won" = tokens = 1 & x0 = x{n - 1};', 1 / n)


def rounds(n: int) -> Chain:
    """From three tokens with gaps of a, b and c, that ring needs 4abc/n rounds to have only one."""
    gap, start = n // 3, [False]
    for i in range(1, n):  # A process has a token if its bit is that of its neighbour.
        start.append(start[-1] if i in (gap, 2 * gap) else not start[-1])
    dice, prism = _herman(start, "num", "0", "1 + ")
    return _timed(dice, prism + 'label "over" = tokens = 1;', 4 * gap * gap * (n - 2 * gap) / n)


def _herman(start: list[bool], result: str, end: str, more: str) -> tuple[str, str]:
    ring = [(i, f"x{i}", f"x{(i - 1) % len(start)}") for i in range(len(start))]
    tokens = " + ".join(f"int(5, {x} <=> {left})" for _, x, left in ring)
    moves = ", ".join(f"if {x} <=> {left} then flip 0.5 else {left}" for _, x, left in ring)
    dice = f"""fun step({", ".join(f"{x}: bool" for _, x, _ in ring)}): {result} {{
      if {tokens} == 1 then {end} else {more}step({moves}) }}
    step({", ".join(map(str, start)).lower()})"""
    prism = f"formula tokens = {' + '.join(f'({x} = {left} ? 1 : 0)' for _, x, left in ring)};\n"
    for i, x, left in ring:
        prism += f"""module p{i} {x}: [0..1] init {int(start[i])};
          [step] tokens > 1 & {x} = {left} -> 0.5: ({x}' = 0) + 0.5: ({x}' = 1);
          [step] tokens > 1 & {x} != {left} -> ({x}' = {left}); endmodule\n"""
    return dice, prism


def mean(problem: Problem) -> Outcome:
    """pydice finds the variance along with it."""
    return Outcome({"mean": float(lang.infer(problem.text, **problem.options).mean())})


def storm(prism: str, direct: bool) -> Outcome:
    """With Storm's default solver, which iterates; or with a `direct` one, by sparse LU."""
    import stormpy
    from stormpy.environments import EquationSolverType

    with tempfile.NamedTemporaryFile("w", suffix=".pm") as file:
        file.write(prism)
        file.flush()
        program = stormpy.parse_prism_program(file.name)
    timed = "rewards" in prism
    properties = stormpy.parse_properties('R=? [F "over"]' if timed else 'P=? [F "won"]', program)
    model, environment = stormpy.build_model(program, properties), stormpy.Environment()
    if direct:
        environment.solver().set_linear_equation_solver_type(EquationSolverType.EIGEN)
    result = stormpy.model_checking(model, properties[0], environment=environment)
    found = result[model.initial_states[0]]
    return Outcome({"mean": found} if timed else {"true": found, "false": 1 - found})
