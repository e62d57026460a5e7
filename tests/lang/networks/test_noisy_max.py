"""A noisy-MAX of many parents is a chain, which users never see."""

from fractions import Fraction as F
from math import log, prod
from random import Random

import pytest

import lang

STATES = '<state id="on"/><state id="off"/>'


def noisy_or(n, more=""):
    """Each cause is on with 0.1, and then turns E on with 0.5. The leak is 0.2."""
    causes = [f"C{i}" for i in range(n)]
    text = "".join(
        f'<cpt id="{c}">{STATES}<probabilities>.1 .9</probabilities></cpt>' for c in causes
    )
    text += f'<noisymax id="E">{STATES}<parents>{" ".join(causes)}</parents>'
    text += f"<parameters>{'.5 .5 0 1 ' * n} .2 .8</parameters></noisymax>"
    return f"<smile><nodes>{text}{more}</nodes></smile>"


def off(n):
    """The probability that neither the leak nor any of n causes turns E on."""
    return F(4, 5) * F(19, 20) ** n


def thousandths(random, width):
    cuts = [0, *sorted(random.choices(range(1001), k=width - 1)), 1000]
    return [F(b - a, 1000) for a, b in zip(cuts, cuts[1:], strict=False)]


def numbers(rows):
    return " ".join(str(float(p)) for row in rows for p in row)


@pytest.mark.parametrize("seed", range(12))
def test_the_strongest_is_weak_only_if_every_draw_is(seed):
    """The parents are declared in another order than they are listed, and some after the child."""
    random = Random(seed)
    width, sizes = random.randint(1, 4), random.choices([1, 2, 3], k=random.choice([0, 2, 7, 30]))
    priors = [thousandths(random, size) for size in sizes]
    draws = [[thousandths(random, width) for _ in range(size)] for size in sizes]
    orders, leak = [random.sample(range(size), size) for size in sizes], thousandths(random, width)

    def states(count):
        return "".join(f'<state id="s{i}"/>' for i in range(count))

    nodes = [
        f'<cpt id="P{i}">{states(len(row))}<probabilities>{numbers([row])}</probabilities></cpt>'
        for i, row in enumerate(priors)
    ]
    written = [own[i] for own, order in zip(draws, orders, strict=True) for i in order]
    nodes.append(
        f'<noisymax id="E">{states(width)}'
        f"<parents>{' '.join(f'P{i}' for i in range(len(sizes)))}</parents>"
        f"<strengths>{' '.join(str(i) for order in orders for i in order)}</strengths>"
        f"<parameters>{numbers([*written, leak])}</parameters></noisymax>"
    )
    random.shuffle(nodes)
    model = lang.loads(f"<smile><nodes>{''.join(nodes)}</nodes></smile>", kind="xdsl", exact=True)
    found = model.infer("E")
    for k in range(width):
        causes = [zip(prior, own, strict=True) for prior, own in zip(priors, draws, strict=True)]
        weak = sum(leak[k:]) * prod(sum(p * sum(row[k:]) for p, row in own) for own in causes)
        assert sum(found[f"s{i}"] for i in range(k, width)) == weak


def test_queries_on_a_large_node():
    clash = f'<cpt id="_E_after_C0">{STATES}<probabilities>1 0</probabilities></cpt>'
    model, names = lang.loads(noisy_or(50, clash), kind="xdsl"), [f"C{i}" for i in range(50)]
    found, first = model.marginals(evidence={"E": "on"}), (1 - off(49) / 2) / 10 / (1 - off(50))
    assert list(found) == model.variables == [*names, "E", "_E_after_C0"]
    assert found["C7"]["on"] == pytest.approx(first) and found["_E_after_C0"]["on"] == 1
    assert list(model.parameters) == [*names, "_E_after_C0"]
    # Raising "on" and dividing by the new sum moves it by 0.9 times as much.
    assert model.infer("E").gradient("on")["C3"][0] == pytest.approx(0.9 * off(49) / 2)
    assert model.infer("E", parameters={"C0": (1, 0)})["off"] == pytest.approx(off(49) / 2)
    with pytest.raises(lang.DiceError, match="no variable called '_E_after_C1'"):
        model.infer("_E_after_C1")


def test_commands_on_a_large_node(run):
    def done(*words, command=None):
        return run(noisy_or(25), *words, name="n.xdsl", command=command)

    names = [*[f"C{i}" for i in range(25)], "E"]
    assert done("--sample", 1).out.splitlines()[0].split() == names
    # Given E, the leak alone is likelier than any one cause: 0.9 × 0.2 against 0.1 × 0.6.
    best, p = done("--map", "--evidence", "E=on", "--exact").out.splitlines()[1].split("\t")
    assert best == "=off, ".join(names) + "=on" and F(p) == F(9, 10) ** 25 / 5 / (1 - off(25))
    assert f"off\t{off(25)}\n" in done("--query", "E", "--strategy", "paper", "--exact").out
    program = done("--to", "dice", "--query", "E", command="export").out
    assert lang.infer(program, exact=True)[1] == off(25)
    refused = [done("--set", "E=1,0"), done("--sweep", "E[on|on]=0:1:2")]
    for each in [*refused, done("d.csv", "-o", "f.bif", command="fit")]:
        assert each.status == 3 and "'E' is a noisy-MAX of 25 parents" in each.err


def test_a_fit_goes_through_a_large_node():
    """Only C0 is free. E is off with off(29) × (1 - p/2), which is to be 3/20."""
    model, others = lang.loads(noisy_or(30), kind="xdsl"), [f"C{i}" for i in range(1, 30)]
    fit = model.fit([{"E": "off"}] * 3 + [{"E": "on"}] * 17, hold=others)
    assert fit.parameters["C0"][0] == pytest.approx(2 * (1 - F(3, 20) / off(29)), abs=1e-4)
    assert fit.log_likelihood == pytest.approx(3 * log(3 / 20) + 17 * log(17 / 20))
    assert len(fit.warnings) == 1 and "'E' is a noisy-MAX with too many" in fit.warnings[0]


@pytest.mark.parametrize("n", [2, 6])
def test_a_small_node_has_rows_to_set_and_to_learn(n, run):
    model, quiet = lang.loads(noisy_or(n), kind="xdsl"), ("off",) * n
    assert model.parameters["E"][("on", "on", *quiet[2:])] == (0.8, 0.2)
    expected = off(n) + F(9, 10) ** n / 5  # without the leak when all are off
    entry = f"E[on|{','.join(quiet)}]"
    assert model.infer("E", parameters={entry: 0})["off"] == pytest.approx(expected)
    done = run(noisy_or(n), "--set", f"{entry}=0", "--query", "E", "--exact", name="n.xdsl")
    assert f"off\t{expected}\n" in done.out
    rows = [{f"C{i}": "off" for i in range(n)} | {"E": state} for state in ("on", "off")]
    fit, held = model.fit(rows), model.fit(rows, hold=["E"])
    assert fit.parameters["E"][quiet] == (0.5, 0.5) and "full table is learnt" in fit.warnings[0]
    assert held.parameters["E"] == model.parameters["E"] and not held.warnings
