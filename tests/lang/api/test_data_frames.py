"""Evidence as data spells it, and results as rows. NumPy and pandas are used if they are there."""

import csv
import io
import math
from fractions import Fraction as F

import pytest
from dice_helpers import EXAMPLES

import lang

MODEL = """param p = 0.25
let a = flip p in let k = uniform(2, 0, 4) in let n = num(k) / 2 in let both = (a, k) in
a && k > 0"""
RAIN = EXAMPLES / "sprinkler.bif"


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        ({"a": 1}, F(3, 4)),
        ({"a": 0.0}, 0),
        ({"a": "yes"}, F(3, 4)),
        ({"a": None, "k": 2.0}, F(1, 4)),
        ({"a": True, "k": math.nan, "n": None}, F(3, 4)),
    ],
)
def test_evidence_takes_what_fit_takes(evidence, expected):
    assert lang.loads(MODEL, exact=True).infer(evidence=evidence)[True] == expected


@pytest.mark.parametrize(
    ("value", "shown"), [(2, "'2'"), (0.5, "'0.5'"), ("", "''"), ([1], r"'\[1")]
)
def test_an_error_shows_the_value(value, shown):
    with pytest.raises(lang.DiceError, match=f"cannot be {shown}"):
        lang.loads(MODEL).infer(evidence={"a": value})


def test_a_state_called_none_is_told_from_a_missing_value():
    text = "variable X { type discrete [2] { None, Mild }; } probability (X) { table 0.5, 0.5; }"
    model = lang.loads(text, kind="bif")
    assert model.infer("X", {"X": "None"}) == {"None": 1}
    unseen = model.infer("X", {"X": None})
    assert unseen["None"] == 0.5 and "was not seen" in unseen.warnings[0]


def test_rows_have_the_columns_and_the_order_of_the_csv(run):
    model = lang.loads(MODEL, exact=True)
    for result, flags in [
        (model.infer(), []),
        (model.marginals(iter(["k", "a"])), ["--query", "k", "--query", "a"]),
        (model.sweep("p", [0, 1]), ["--sweep", "p=0:1:2"]),
    ]:
        printed = csv.DictReader(io.StringIO(run(MODEL, "--exact", "--format", "csv", *flags).out))
        as_text = [[(k, str(v).lower()) for k, v in row.items()] for row in result.rows()]
        assert as_text == [list(row.items()) for row in printed]
    assert model.infer().rows()[0] == {"Value": True, "Probability": F(3, 16)}
    fitted = model.fit([{"a": True}, {"a": False}])
    assert fitted.rows() == [{"Parameter": "p", "Value": pytest.approx(0.5)}]


def test_a_parameter_cannot_hide_a_column():
    rows = lang.loads("param Value = 0.5 flip Value").sweep("Value", [0.25]).rows()
    assert rows[0] == {"Value (parameter)": 0.25, "Value": True, "Probability": 0.25}


def test_numpy_and_pandas():
    np, pd = pytest.importorskip("numpy"), pytest.importorskip("pandas")
    model = lang.loads(MODEL, exact=True)
    for evidence in (
        {"a": np.True_, "k": np.int64(1), "n": np.float32(0.5)},
        {"both": (np.True_, np.uint8(1))},
        pd.DataFrame({"a": [1], "k": [1], "n": [np.nan]}).iloc[0],
        next(pd.DataFrame({"a": [True], "k": [1]}).itertuples(index=False)),
        pd.Series({"a": True, "k": pd.NA, "n": 0.5}),
    ):
        assert model.infer(evidence=evidence).evidence == F(1, 16)
    assert model.infer("k").sample(9, np.int64(1)) == model.infer("k").sample(9, 1)
    for names in (np.array(["a", "k"]), pd.Index(["a", "k"]), pd.Series(["a", "k"])):
        assert model.infer(names)[np.True_, np.int8(3)] == F(1, 16)
        frame = pd.DataFrame(model.marginals(names).rows())
        assert list(frame) == ["Variable", "Value", "Probability"] and len(frame) == 6
        assert len(model.sweep("p", np.linspace(0, 1, 3), names, parameters=pd.Series())) == 3
    for weights in (np.array([3, 1]), pd.Series([3, 1]), pd.Series({"no": 1, "yes": 3})):
        network = lang.load(RAIN, exact=True)
        assert network.infer("Rain", likelihoods={"Rain": weights})["yes"] == F(3, 4)
