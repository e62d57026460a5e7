import subprocess
import sys
from configparser import ConfigParser
from fractions import Fraction
from pkgutil import resolve_name

import pytest
from explain_helpers import ROOT, cells, example

import lang
from lang.display import preview as notebook
from lang.syntax import lexer


def test_a_distribution_as_a_table():
    html = lang.infer("let a = flip 0.6 in let _ = observe a || flip 0.3 in a")._repr_html_()
    assert cells(html) == [["Value", "Probability"], ["true", "0.833333"], ["false", "0.166667"]]
    assert "width:83.3%" in html and "evidence: 0.72" in html


def test_marginals_as_a_table_with_names_as_text():
    text = example("sprinkler.xmlbif").replace("Rain", "&lt;b>$Rain$")
    html = lang.loads(text, kind="xmlbif").marginals(exact=True)._repr_html_()
    assert ["<b>$Rain$", "yes", "1/2"] in cells(html)
    assert "<b>" not in html and "$Rain$" not in html


def test_only_certainty_shows_as_zero_or_one():
    assert cells(lang.infer("flip 1e-9")._repr_html_())[1:] == [
        ["true", "1e-9"],
        ["false", "0.999999999"],
    ]
    assert cells(lang.infer("flip 1e-900", exact=True)._repr_html_())[1] == ["true", "1e-900"]


def test_warnings_are_shown():
    assert "division by zero" in lang.infer("int(2, 3) / uniform(2, 0, 2)")._repr_html_()
    assert "impossible" in lang.infer("observe false")._repr_html_()


def test_repr_reads_as_a_dict():
    assert repr(lang.infer("(flip 0.25, int(2, 3))")) == "{(True, 3): 0.25, (False, 3): 0.75}"
    assert repr(lang.infer("true", exact=True)) == repr({True: Fraction(1)})


def test_many_values_are_shown_in_part():
    result = lang.infer("binomial(7, 100, 0.5)")
    rows = cells(result._repr_html_())
    assert len(rows) == 34 and ["50", "0.0795892"] in rows and "of 101 values" in rows[-1][0]
    assert repr(result).endswith("... 69 more}")


@pytest.mark.parametrize("limit", ["rows", "patience"])
def test_too_many_values_are_not_an_error(monkeypatch, limit):
    monkeypatch.setattr(notebook, "PATIENCE", 0.05)
    result = lang.infer("uniform(40, 0, 1000000000000)", max_rows=99 if limit == "rows" else 10**13)
    assert "too many values" in repr(result) and "too many values" in result._repr_html_()
    assert result.mean() == pytest.approx(499999999999.5)


def test_deep_values_and_long_fractions_stay_short():
    deep = lang.infer("(true, " * 20_000 + "flip 0.5" + ")" * 20_000)
    long = lang.infer(" && ".join(["flip 1e-3000"] * 2), exact=True)
    assert len(repr(deep)) < 1000 and len(deep._repr_html_()) < 2000
    assert repr(long).startswith("{True: ~1e-6000,")


NOTEBOOK = r"""
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance(colors="nocolor")
def run(cell):
    return shell.run_cell(cell, store_history=False)
def shown(cell):
    return shell.display_formatter.format(run(cell).result)[0]
assert run("%load_ext lang").success
assert ">1/4<" in shown("%%dice --exact\nflip 0.5 &&\nflip 0.5")["text/html"]
assert run("_[True]").result == 0.25
cell = "%%dice --query a --evidence b=true\nlet a = flip 0.5 in let b = a && flip 0.5 in b"
assert run(cell).result["a"][True] == 1
assert "<svg" in shown("import bdd; bdd.Manager(['x']).var('x')")["image/svg+xml"]
for cell in ("%%dice\nlet x = flip 0.5 in\n  y", "%%dice --exakt\ntrue", "%%dice '\ntrue"):
    assert not run(cell).success
assert all(run(cell).success for cell in ("%%dice --help", "\n%%dice -h\n\n", "%dice --help"))
assert not run("%%dice --exact").success
"""


def test_the_cell_in_ipython(tmp_path, monkeypatch):
    pytest.importorskip("IPython", reason="IPython is not installed")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    done = subprocess.run(
        [sys.executable, "-c", NOTEBOOK], cwd=ROOT, capture_output=True, text=True
    )
    said = done.stdout + done.stderr
    assert done.returncode == 0 and "Traceback" not in said, said
    assert "<cell>:3:3: error: " in said and "did you mean '--exact'" in said
    assert done.stdout.count("usage: %%dice") == 3 and "the lines below %%dice" in said


@pytest.fixture
def tokens():
    pytest.importorskip("pygments", reason="Pygments is not installed")
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg")
    highlighter = resolve_name(setup["options.entry_points"]["pygments.lexers"].split()[-1])()
    return lambda text: [(str(k)[6:], w) for k, w in highlighter.get_tokens(text) if w.strip()]


def test_the_pygments_lexer(tokens):
    assert tokens("fun iffy(é: bool) { flip .5e-1 <=> true } // if") == [
        *[("Keyword", "fun"), ("Name.Function", "iffy"), ("Punctuation", "("), ("Name", "é")],
        *[("Punctuation", ":"), ("Keyword.Type", "bool"), ("Punctuation", ")")],
        *[("Punctuation", "{"), ("Name.Builtin", "flip"), ("Literal.Number", ".5e-1")],
        *[("Operator", "<=>"), ("Keyword.Constant", "true"), ("Punctuation", "}")],
        ("Comment.Single", "// if"),
    ]


def test_the_pygments_lexer_knows_every_word(tokens):
    for word in lexer.FIXED_WORDS:
        ((kind, found),) = tokens(word)
        assert found == word and kind not in ("Name", "Error")
    for path in (ROOT / "examples").glob("*.dice"):
        assert "Error" not in dict(tokens(path.read_text(encoding="utf-8")))
