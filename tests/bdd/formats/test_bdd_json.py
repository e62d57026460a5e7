"""The JSON node table, there and back."""

import json
from fractions import Fraction
from random import Random

import pytest
from bdd_oracle import NAMES, build, mutate, orders, pairs, seeded, table_of, tables
from hypothesis import given
from hypothesis import strategies as st

from bdd import FormatError, LimitError, Manager, load, loads
from bdd.core.engine import TERMINALS
from bdd.formats.nodetable import to_json

TABLE = {
    "format": "pydice-bdd",
    "version": 1,
    "variables": [{"name": "a", "weights": ["7/10", "3/10"]}, {"name": "é"}],
    "nodes": [[1, 0, 1], [0, 0, 2]],
    "roots": {"both": 3},
}
PIECES = [*'[]{}",:-.e/\\0129', "null", "true", "1e999", "NaN", '"weights"', "[0,1,0],", "9" * 5000]


@seeded
@given(
    orders,
    st.dictionaries(st.sampled_from(["f", "", '"é\u2028\n']), tables(), max_size=3),
    st.dictionaries(st.sampled_from(NAMES), st.tuples(st.fractions(), st.fractions())),
)
def test_round_trip(order, truths, weights):
    m = Manager(order)
    loaded = loads(m.to_json({label: build(m, t) for label, t in truths.items()}, weights))
    loaded.manager.check()
    assert loaded.manager.order == m.order
    assert {label: table_of(f) for label, f in loaded.roots.items()} == truths
    assert loaded.weights == weights


def test_the_format_is_as_documented(tmp_path):
    a, e = Manager().declare("a", "é")
    assert json.loads(a.manager.to_json({"both": a & e}, {a: 0.3})) == TABLE
    path = tmp_path / "table.json"
    for encoding in "utf-8-sig", "utf-16", "cp1252":
        path.write_text(json.dumps(TABLE, ensure_ascii=False), encoding=encoding)
        assert load(path).roots["both"].support == ("a", "é")
    with pytest.raises(FormatError, match="cannot read"):
        load(tmp_path / "missing.json")


def test_plain_data_with_gaps_repeated_names_and_long_weights():
    p = Fraction(1, 3**20_000)
    names = {5: "x", 70: "x", 80: "x#2", 90: "x"}
    text = to_json([*TERMINALS, (70, 0, 1), (5, 0, 2)], {"f": 3}, names, {70: (1 - p, p)})
    m, roots, weights = loads(text)
    assert m.order == ("x", "x#3", "x#2", "x#4")
    assert roots["f"].count(weights) == 4 * p


def test_an_unreduced_table_is_reduced():
    nodes = [[1, 0, 1], [1, 0, 1], [0, 2, 3]]
    m, roots, _ = loads(json.dumps(TABLE | {"nodes": nodes, "roots": {"f": 4}}))
    m.check()
    assert roots["f"] is m.var("é")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": "other"}, "not a node table"),
        ({"version": 2}, "must be 1"),
        ({"version": True}, "must be 1"),
        ({"extra": 1}, "unknown field"),
        ({"variables": [{"name": "a"}, {"name": "a"}]}, r"variables\[1\]"),
        ({"variables": [{}]}, 'lacks "name"'),
        ({"variables": [{"name": "a", "weights": [0.5, 0.5]}]}, "two strings"),
        ({"variables": [{"name": "a", "weights": ["1", "1/0"]}]}, "denominator"),
        ({"variables": [{"name": "a", "weights": ["1", "1e999999999"]}]}, "exponent"),
        ({"nodes": [[0, 0, 1], [1, 0, 2]]}, "earlier variable"),
        ({"nodes": [[0, 0, 2]]}, "after its children"),
        ({"nodes": [[0, -1, 1]]}, "after its children"),
        ({"nodes": [[2, 0, 1]]}, "not in the table"),
        ({"nodes": [[0, False, True]]}, "three integers"),
        ({"roots": {"f": 4}}, "0 to 3"),
        ({"roots": {"f": -1}}, "0 to 3"),
        ({"roots": [3]}, "an object"),
    ],
)
def test_faults_in_the_table(change, words):
    with pytest.raises(FormatError, match=words):
        loads(json.dumps(TABLE | change))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{\n "a" 1}', "<string>:2:6: error: this is not JSON"),
        ("[" * 100_000, "1:33: error: this is nested too deeply"),
        ("[" + "1" * 9000 + "]", "1:2: error: this number is too long"),
        ('{"a": 1, "a": 2}', "repeated"),
    ],
    ids=range(4),
)
def test_faults_in_the_text(text, words):
    with pytest.raises(FormatError, match=words):
        loads(text)


def test_the_node_limit_holds_when_loading():
    m, f = pairs(5, interleaved=False)
    with pytest.raises(LimitError):
        loads(m.to_json({"f": f}), max_nodes=20)


def test_fuzzing_gives_a_sound_manager_or_our_error():
    random, loaded = Random(0), 0
    for _ in range(2000):
        try:
            loads(mutate(json.dumps(TABLE), random, PIECES)).manager.check()
            loaded += 1
        except FormatError as fault:
            assert str(fault).startswith("<string>:")
    assert loaded > 50
