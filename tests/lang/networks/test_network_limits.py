"""Big networks are read, absurd ones are refused, and damaged ones raise only our own errors."""

import random
import re

import pytest
from network_helpers import KINDS, example, joint, load, write

import lang
from lang.networks import read, to_program
from lang.support.errors import DiceError, LimitError, Source
from lang.syntax.tree import Draw

BIG = 20_000
SPLINTERS = [
    *'(){}[];,|="%/\\<>&\n -.e0“\0\ud800é',
    *["/*", "*/", "//", "default", "table", "property", "class", "1e999", "<!--", "&#0;", "()"],
]


def with_default(parents, children=1):
    text = write({f"p{i}": (["a", "b"], [], {(): [1, 0]}) for i in range(parents)}, "bif")
    for child in range(children):
        text += f"variable c{child} {{ type discrete [2] {{ a, b }}; }} probability (c{child} | "
        text += " ".join(f"p{i}" for i in range(parents)) + ") { default 0.5 0.5; }"
    return text


@pytest.mark.parametrize("kind", ["bif", "net", "xmlbif"])
def test_one_long_table_is_read_in_small_steps(kind):
    states = [f"s{i}" for i in range(500)]
    rows = {(state,): [i, 500] for i, state in enumerate(states)}
    text = write({"a": (states, [], {(): [1] * 500}), "b": (["x", "y"], ["a"], rows)}, kind)
    reading, building = [], []
    network = read(Source(text), kind, lambda: reading.append(1))
    to_program(network, lambda: building.append(1))
    assert min(len(reading), len(building)) >= len(rows)
    with pytest.raises(LimitError, match="time limit"):  # it stops before it finds the fault
        lang.loads(text + "}", kind=kind, timeout=1e-9)


def damage(text, rng):
    pieces = re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces) + 1)
        other = rng.randrange(len(pieces) + 1)
        new = rng.choice([[], [rng.choice(SPLINTERS)], pieces[other : other + rng.choice([1, 9])]])
        pieces[at : at + rng.choice([0, 1, 1, 5])] = new
    return "".join(pieces)


@pytest.mark.parametrize("kind", KINDS)
def test_damaged_files(kind):
    rng, text, refused = random.Random(0), example(kind), 0
    for damaged in [damage(text, rng) for _ in range(500)] + [text[:n] for n in range(0, 999, 7)]:
        try:
            assert sum(joint(load(damaged, kind)).values()) == 1
        except DiceError as fault:
            assert re.match(r"n:\d+:\d+: error: ", str(fault))
            assert 0 <= fault.offset <= len(damaged)
            refused += 1
    assert refused > 300


def test_a_long_chain_with_children_first():
    copy = {("a",): [2, 0], ("b",): [0, 2]}
    model = {f"v{i}": (["a", "b"], [f"v{i + 1}"], copy) for i in range(BIG)}
    model[f"v{BIG}"] = (["a", "b"], [], {(): [1, 1]})
    network = load(write(model, "bif"), "bif")
    names = [binding.name for binding in to_program(network).body.bindings]
    assert names == list(reversed(model))
    assert network.warnings[100:] == ["n: warning: rows of 19,901 more tables were normalised"]


def test_a_long_cycle_has_a_short_message():
    model = {f"v{i}": (["a"], [f"v{(i + 1) % 2000}"], {("a",): [1]}) for i in range(2000)}
    with pytest.raises(DiceError, match=r"cycle: v0 -> v1999 -> .{,80} -> v1 -> v0\n"):
        load(write(model, "net"), "net")


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("net", "(0.5 0.5);", "(" * BIG + "0.5 0.5" + ")" * BIG + ";"),
        ("net", "net\n{", "net { size = " + "(" * BIG + ")" * BIG + ";"),
        ("bif", "table", "property " + "(" * BIG + "; " + "/**/" * BIG + "table"),
        ("xmlbif", "<NETWORK>", "<NETWORK>" + "<é>" * BIG + "</é>" * BIG),
    ],
    ids=["data", "attribute", "property", "elements"],
)
def test_deep_nesting(kind, old, new):
    text = example(kind)
    assert old in text
    assert joint(load(text.replace(old, new), kind)) == joint(load(text, kind))


def test_a_default_row_over_many_parents():
    assert isinstance(to_program(load(with_default(12), "bif")).body.bindings[-1].value, Draw)
    for text in (with_default(20), with_default(200), with_default(19, children=2)):
        with pytest.raises(LimitError, match="default rows pass the limit"):
            load(text, "bif")


@pytest.mark.parametrize(
    ("body", "words"), [("table 1 0", "needs far more"), (f"({'a ' * 200}) 1 0", "is missing")]
)
def test_a_short_table_over_many_parents(body, words):
    with pytest.raises(DiceError, match=words):
        load(with_default(200).replace("default 0.5 0.5", body), "bif")


def test_a_row_too_long_to_normalise():
    with pytest.raises(LimitError, match="digits"):
        load(write({"A": (["a", "b"], [], {(): ["2", "1e-9000"]})}, "net"), "net")


def test_a_dtd_of_very_many_attributes():
    attributes = " ".join(f'a{i} CDATA "x"' for i in range(1001))
    with pytest.raises(LimitError, match="1,000 attributes"):
        load(f"<!DOCTYPE BIF [<!ATTLIST BIF {attributes}>]><BIF/>", "xmlbif")
