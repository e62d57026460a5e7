import json
import re

import pytest
from export_helpers import FIGURE_1, SPRINKLER, TWO_COINS, export, run

BANNER = "================[ Joint Distribution ]================\n"
TABLE = BANNER + "Value\tProbability\t\ntrue\t0.4\t\nfalse\t0.6\t\n\n"
JSON = '[{"Joint Distribution": [["Value", "Probability"], ["true", "0.4"], ["false", "0.6"]]}'
WIDE = f"uniform(64, 0, {2**64})"


def output(source, *words, name="p.dice"):
    status, out, err = run(source, "FILE", *words, name=name)
    assert status == 0, err
    return out


def sections(source, *words, name="p.dice"):
    return [
        item for s in json.loads(output(source, "-json", *words, name=name)) for item in s.items()
    ]


def rows(source, *words):
    return sections(source, *words)[0][1][1:]


@pytest.mark.parametrize(
    "words",
    [
        *["--format dice", "-wmc-type 0", "-wmc-type 1", "-wmc-type 2", "-inline-functions"],
        *["-eager-eval", "-flip-lifting", "-branch-elimination", "-determinism", "-no-determinism"],
        *[
            "-recursion-limit 3",
            "-max-list-length 3",
            "-sample 5",
            "-eager-eval --engine enumerate",
        ],
    ],
)
def test_the_bytes_of_the_table(words):
    assert output("flip 0.4", *words.split()) == TABLE
    assert run("flip 0.4", *words.split(), "FILE").out == TABLE


def test_the_bytes_of_the_json():
    for words in ("-json", "--format dice-json", "-json --format dice"):
        assert output("flip 0.4", *words.split()) == JSON + "]\n"
    assert (
        output("flip 0.4", "-show-size", "-json") == JSON + ', {"Final compiled BDD size": "3"}]\n'
    )


def test_size_and_time_follow_the_table():
    size = "================[ Final compiled BDD size ]================\n3\n"
    time = "================[ Total time ]================\n"
    text = output("flip 0.4", "-time", "-show-size")
    assert re.fullmatch(re.escape(TABLE + size + time) + r"\d+\.\d+\n", text)


def test_every_value_of_the_type_has_a_row():
    assert rows("int(6, 40)") == [[str(n), str(int(n == 40))] for n in range(64)]
    values = ["(true, 0)", "(true, 1)", "(false, 0)", "(false, 1)"]
    assert rows("(false, int(1, 0))") == list(map(list, zip(values, "0010", strict=True)))
    assert rows("[false]", "-max-list-length", "1") == [
        ["[]", "0"],
        ["[true]", "0"],
        ["[false]", "1"],
    ]
    assert rows("observe false") == [["true", "0"], ["false", "0"]]


@pytest.mark.parametrize("places", [7, 30, 400])
@pytest.mark.parametrize("mode", ["0", "2"])
def test_decimals_have_no_exponent(places, mode):
    assert rows(f"flip 1e-{places}", "-wmc-type", mode)[0][1] == f"0.{1:0{places}}"


def test_exact_answers_are_decimals_too():
    third = "0." + "3" * 30
    assert rows(TWO_COINS, "-wmc-type", "1") == [["true", third], ["false", "0." + "6" * 29 + "7"]]
    assert rows(FIGURE_1, "-wmc-type", "1") == [["true", "0.471"], ["false", "0.529"]]
    assert rows(TWO_COINS, "--exact")[0][1] == third
    assert rows("flip 1e-6000", "-wmc-type", "1")[0][1] == f"0.{1:06000}"


def test_bounds_are_acted_on():
    source = "fun f(): bool { if flip 0.5 then true else !f() } f()"
    assert float(rows(source, "-wmc-type", "1", "-recursion-limit", "1")[0][1]) == 2 / 3
    assert len(rows("[true]", "-recursion-limit", "2")) == 1 + 2 + 4
    assert "recursion limit" in run(source, "FILE", "-json").err


def test_a_table_that_is_too_long_is_refused():
    for source in (WIDE, "int(64, 1)"):
        done = run(source, "FILE", "-json", "--max-rows", "1000")
        assert (done.status, done.out) == (3, "")
        assert "--max-rows" in done.err
    assert run("int(3, 1)", "FILE", "-json", "--max-rows", "7").status == 3
    assert len(rows("int(3, 1)", "--max-rows", "8")) == 8


def test_skip_table_lists_nothing():
    assert sections(WIDE, "-skip-table", "-show-size") == [("Final compiled BDD size", "66")]
    assert output(WIDE, "-skip-table") == ""
    assert output(WIDE, "-skip-table", "-json", "--marginals") == "[]\n"


def test_every_section_in_order():
    source = "fun f(a: bool, n: int(2)) { a && n == int(2, 1) } fun g() { true }\n"
    source += "let x = flip 0.1 in let _ = observe x || flip 0.5 in f(x, uniform(2, 0, 4))"
    flags = "-time -show-size -print-state-bdd -print-function-bdd -show-function-size"
    flags += " -num-recursive-calls -show-unparsed -show-internal -show-parsed"
    found = sections(source, *flags.split())
    assert [heading for heading, _ in found] == [
        *["Parsed program"] * 3,
        *["Joint Distribution", "Number of recursive calls"],
        *["Size of function 'f'", "Size of function 'g'"],
        *["BDD for function 'f'", "BDD for function 'g'"],
        *["Final compiled BDD size", "State BDD (graphviz format)"],
        *["State accepting BDD (graphviz format)", "Total time"],
    ]
    parsed, core, unparsed, _, calls, size_f, size_g, f, _, _, state, accept, *_ = [
        b for _, b in found
    ]
    assert "a && (n == int(2, 1))" in parsed
    assert (core, unparsed) == (export(source, "core"), export(source, "dice"))
    assert int(calls) > 0
    assert (size_f, size_g) == ("5", "1")
    assert re.findall(r'n\d+ \[label="(.*)"', f) == ["a", "n[0]", "n[1]"]
    assert "value[0]" in state and "accept" not in state
    assert "value[0]" not in accept and "accept" in accept
    banners = re.findall(r"^={16}\[ (.*) \]={16}$", output(source, *flags.split()), re.MULTILINE)
    assert banners == [heading for heading, _ in found]


def test_networks_and_other_queries():
    head = ["Value", "Probability"]
    wet = ["--evidence", "Grass=wet", "--query", "Rain", "-wmc-type", "1"]
    rain = [
        head,
        ["yes", "0.707927677329624478442280945758"],
        ["no", "0.292072322670375521557719054242"],
    ]
    assert sections(SPRINKLER, *wet, name="n.bif") == [("Marginal Distribution of 'Rain'", rain)]
    assert len(sections(SPRINKLER, name="n.bif")) == 4
    assert sections(SPRINKLER, "-skip-table", name="n.bif") == []
    assert sections("(true, flip 0.25)", "--marginals")[1][1] == [
        head,
        ["true", "0.25"],
        ["false", "0.75"],
    ]
    assert sections("flip 0.25", "--map") == [("Most Probable Value", [head, ["false", "0.75"]])]
    assert sections("int(2, 3)", "--sample", "2") == [("Samples", [["Value"], ["3"], ["3"]])]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-show-sise", "did you mean '-show-size'"),
        ("-wmc-type 3", "invalid choice"),
        ("-recursion-limit x", "-recursion-limit"),
        ("-show-size --format csv", "selects the original's output"),
    ],
)
def test_wrong_usage(words, message):
    done = run("true", "FILE", *words.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err
