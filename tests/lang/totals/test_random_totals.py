"""Random programs with totals, against the same programs under a limit that few runs reach."""

import re
from random import Random

import lang

# T is a total, N a finite number, B a condition, Q a probability, and F a function.
TOTALS = ["n", "n", "m", "N", "T + N", "T + N", "T + T", "T - N", "N * T", "T / 2", "N - T"]
TOTALS += ["if B then T else T", "twice(T)", "fst (T, N)"]
RISING = ["n", "n", "m", "k", "T + 1", "T + k", "T + T", "2 * T", "if B then T else T"]
FINITE = ["k", "1", "2", "0.5", "-1", "uniform(0, 2)", "0"]
CONDITIONS = ["flip 0.5", "flip 0.3", "k == 1", "k < 1"]
ENDS = ["(B, T)"] * 3 + ["let _ = observe B || flip 0.5 in (B, T)", "(1 / (k + N) > 0, T)"]
CALLS = ["F(K, T)", "let (b, m) = F(K, T) in (B, T)", "let (b, m) = F(K, T) in (!b, m + T)"]
CALLS += ["let m = if B then snd F(K, T) else T in (B, m + 1)", "if B then F(K, T) else F(K, T)"]
BRANCHES = ["let (b, m) = F(K, T) in F(K, T)", "(B, snd F(K, T) + snd F(K, n))"]
BRANCHES += ["let (b, m) = F(K, T) in if b then (b, T) else let (c, n) = F(K, T) in (c, T)"]
RESULTS = ["T", "m", "m + m - n", "let _ = observe b in T", "again(T) + m", "if b then m else N"]
COMPARED = [
    "num(T <= N)",
    "let _ = observe m > 2 in m",
    "min(T, 4)",
    "max(m, 3)",
    "num(m == k + 1)",
]
COMPARED += ["let _ = observe m != 2 in T", "abs(m - 2)", "num((b, m) == (true, 2))"]
OTHERS = ["m % 2", "m * m", "m * n", "num(m < n)", "floor(m / 2)", "1 / (m + 1)", "max(m, n)"]
OTHERS += ["num(flip (1 / (m + 2)))", "[1, 2, 3][m]", "num(int(2, m))", "let _ = 1 / m in 1"]
OTHERS += ["head [m, n]", "m ** 2", "uniform(0, m + 1)", "num(m - m == 0)", "num([m] == [n])"]


def random_program(random):
    names, kind = "fg"[: random.randint(1, 2)], random.choice([RESULTS, RESULTS, COMPARED, OTHERS])
    totals = TOTALS if kind is RESULTS or random.random() < 0.2 else RISING
    choices = {"N": FINITE, "B": CONDITIONS, "F": names, "K": ["k", "1 - k", "uniform(0, 2)"]}

    def fill(form, depth=2):
        def hole(found):
            if found[0] == "F":
                return random.choice(names)
            options = choices.get(found[0]) or (totals if depth else ["n", "m", "1"])
            return f"({fill(random.choice(options), depth - 1)})"

        return re.sub(r"\b[TNBFK]\b", hole, form)

    calls = CALLS + BRANCHES if random.random() < 0.4 else CALLS
    ends = (
        [f"(B, {use})" for use in kind] if kind is not RESULTS and random.random() < 0.3 else ENDS
    )
    text = "fun twice(x: num) { x + x }\n"
    for name in names:
        end, call = fill(random.choice(ends), 1), fill(random.choice(calls), 1)
        body = f"let (b, m) = (true, n + 1) in if flip 0.96 then ({end}) else ({call})"
        text += f"fun {name}(k: num, n: num): (bool, num) {{ {body} }}\n"
    text += "fun again(x: num) { x + snd f(0, 1) }\n"
    text += fill("let k = uniform(0, 2) in let n = snd F(1, 0) in let (b, m) = f(k, N) in\n")
    return text + fill(random.choice(kind)), kind is RESULTS


def moments(source, limit):
    result = lang.infer(source, recursion_limit=limit, max_rows=3000)
    if not result.evidence:
        return 0, 0, 0
    return result.evidence, result.mean(), result.variance()


def check(seed):
    """Gives whether the program was answered. One that only adds must be."""
    source, only_adds = random_program(Random(seed))
    try:
        found = moments(source, None)
    except lang.LimitError as refusal:
        assert not only_adds and refusal.offset is not None, source
        return False
    errors = []
    for limit in (1, 3):
        pairs = zip(found, moments(source, limit), strict=True)
        errors.append(max([abs(exact - near) / (abs(exact) + 1) for exact, near in pairs]))
    assert errors[1] < max(errors[0] / 2, 1e-4), source
    return True


def test_the_answers_under_a_limit_close_in_on_those_without():
    assert sum(map(check, range(60, 90))) > 20


def check_bounded(seed):
    """With a budget of calls, a limit loses nothing, so the fractions must be the same."""
    source, _ = random_program(Random(seed))
    functions, main = source.replace("flip 0.96", "d == 0 || flip p").split("fun again")
    functions = re.sub(r"\b([fg])\((?!k: )", r"\1(d - 1, ", functions).replace(
        "(k: ", "(d: num, k: "
    )
    source = "param p = 0.5\n" + functions + "fun again" + re.sub(r"\b([fg])\(", r"\1(2, ", main)
    asked = {"exact": True, "parameters": {"p": 0.25} if seed % 2 else None}
    free, limited = [lang.loads(source, recursion_limit=n).infer(**asked) for n in (None, 2)]
    assert (free.evidence, free.cut_off) == (limited.evidence, limited.cut_off), source
    if free.evidence:
        assert (free.mean(), free.variance()) == (limited.mean(), limited.variance()), source
    assert dict(free) == dict(limited), source


def test_a_bounded_recursion_has_the_same_answer_with_symbols():
    for seed in range(12):
        check_bounded(seed)
