"""Each fault has its message and its place, which `§` marks."""

import pytest
from network_helpers import KINDS, example, load, refusal, write

BIF = "variable A { type discrete [2] { yes, no }; }\nvariable B { type discrete [2] { u, v }; }\n"
BIF += "probability (A) { table 0.5 0.5; }\n"
NET = 'node A { states = ("yes" "no"); }\nnode B { states = ("u" "v"); }\n'
NET += "potential (A) { data = (0.5 0.5); }\n"


def says(marked, kind, words):
    assert words in str(refusal(marked, kind))


def changed(kind, old, new):
    """The example with the last `old` replaced."""
    before, found, after = example(kind).rpartition(old)
    assert found
    return before + new + after


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.01", "§-0.01", "the probability -0.01 is negative"),
        ("0.01", "§NaN", "expected a probability, found 'NaN'"),
        ("0.01", "§inf", "expected a probability"),
        ("0.01", "§1_0", "expected a probability"),
        ("0.01", "§0.0.1", "expected a probability"),
        ("0.01", "§1/100", "expected a probability"),
        ("0.01", "§1e-99999", "exponent limit"),
        pytest.param("0.01", "§0." + "1" * 5000, "digits", id="digits"),
        ("Rain", "§Rian", "unknown parent 'Rian'"),
        ("Rain", "§rain", "did you mean 'Rain'?"),
        ("Rain", "§Sprinkler", "the parent 'Sprinkler' is repeated"),
        ("Rain", "§Grass", "cycle: Grass -> Grass"),
        ("Grass", "§Gras", "unknown variable 'Gras'"),
        ("Grass", "§Rain", "'Rain' has a second table"),
    ],
)
def test_in_every_format(kind, old, new, words):
    says(changed(kind, old, new), kind, words)


@pytest.mark.parametrize("kind", KINDS)
def test_graph_and_rows_in_every_format(kind):
    before, _, after = changed(kind, "Cloudy", "Grass").rpartition("Rain")
    says(f"{before}§Rain{after}", kind, "cycle: Rain -> Grass -> Rain")
    zeros = write({"A": (["a", "b"], [], {(): ["§0", "0.0"]})}, kind)
    says(zeros, kind, "the table of 'A' is all zeros")
    three = write({"A": (["a", "b"], [], {(): ["§0.5", "0.4", "0.1"]})}, kind)
    says(three, kind, "has 3 numbers, but needs 2")
    commas = write({"A": (["a", "b"], [], {(): ["§0,5", "0,5"]})}, kind)
    says(commas, kind, "write 0.5, not 0,5")


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("probability (§B | A) { (yes) 1 0; }", "the row (no) of 'B' is missing"),
        ("probability (B | A) { (no) 1 0; §(no) 1 0; }", "the row (no) of 'B' is repeated"),
        ("probability (B | A) { (§yse) 1 0; }", "did you mean 'yes'?"),
        ('probability (B | A) { ("§maybe") 1 0; }', "'A' has no state 'maybe'"),
        ("probability (B | A) { §(yes, no) 1 0; }", "names 2 states, but 'B' has 1 parent"),
        ("probability (B | A) { (yes) §1; }", "the row (yes) of 'B' has 1 number, but needs 2"),
        ("probability (B | A) { (yes) 1 0 §(no) 1 0; }", "expected ';'"),
        ("probability (B | A) { (yes) 1 /* 0 */ §x; }", "found 'x'"),
        ("probability (B | A) { table §1 0; }", "has 2 numbers, but needs 4"),
        ("probability (B | A) { table 1 §0 0 0; }", "the row (no) of 'B' is all zeros"),
        ("probability (B | A) { (no) 1 0; table §1 1 0 0; }", "repeated"),
        ("probability (B | A) { default §1 0 0; }", "the default row of 'B' has 3 numbers"),
        ("probability (B | A) { (no) 1 0; default §1 1 0 0; }", "has 4 numbers, but needs 2"),
        ("probability (B | A) { default 1 0; §default 1 0; }", "the default row is repeated"),
        ("probability (B | A) { default 1 0; property p\n§(no) 0 1; }", "expected ';'"),
        ("probability (§B | A) { }", "has no numbers"),
        ("probability §(B A | ) { }", "expected one variable"),
        ("probability §(| A) { }", "expected one variable"),
        ("probability (B) { §tabel 1 0; }", "did you mean 'table'?"),
        ("probability (B) { table 1 0;§\n", "found the end of the file"),
        ("§probabilty (B) { }", "did you mean 'probability'?"),
        ("§/* probability", "never closed"),
        ('variable §"C { }', "never closed"),
        ("variable §A { type discrete [1] { a }; }", "the first is at n:1:10"),
        ("variable C { type discrete [2] { a, §a }; }", "the state 'a' is repeated"),
        ('variable C { type discrete [1] { §"" }; }', "empty name"),
        ("variable C { type §discrete [3] { a, b }; }", "declares 3 states, but lists 2"),
        ("variable C { type §discrete [two] { a, b }; }", "the number of states"),
        ("variable §C { }", "'C' has no states"),
        ("variable C { type §continuous; }", "'C' is a continuous node"),
    ],
)
def test_bif(rest, words):
    says(BIF + rest, "bif", words)


def test_a_missing_table_and_an_empty_file():
    says(BIF.replace("variable B", "variable §B"), "bif", "'B' has no table")
    says(NET.replace("node B", "node §B"), "net", "'B' has no table")
    says("§", "bif", "no variables")
    says("§net { }", "net", "no variables")
    says("§", "xmlbif", "malformed XML")


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("potential (B | A) { data = ((§1 0 0) (1)); }", "this row of 'B' has 3 numbers"),
        ("potential (B | A) { data = ((§1 0)); }", "has 2 numbers, but needs 4"),
        ("potential (B | A) { data = ((1 0) (1 % 0\n §x)); }", "found 'x'"),
        ("potential (B | A) { data = ((1 0) (1 0)§; }", "expected ')'"),
        ("potential (B | A) { data = (1 0) §(1 0); }", "expected ';'"),
        ("potential (B) { data = (1 0); §data = (0 1); }", "'data' is repeated"),
        ("potential (B §, A) { }", "expected '|' or ')'"),
        ("potential (§B A) { }", "unknown variable 'B A'"),
        ("potential (§B) { experience = (1); }", "has no numbers"),
        ("potential (B) { model_nodes = (); §model_data = (Binomial (1, 0.5)); }", "expressions"),
        ("§decision D { }", "'D' is a decision node"),
        ("discrete §decision D { }", "'D' is a decision node"),
        ("§utility U { }", "'U' is a utility node"),
        ("§continuous node C { }", "'C' is a continuous node"),
        ("§function F { }", "'F' is a function node"),
        ("§instance I : C (X = A) { }", "instances of classes"),
        ('node C { states = ("a" §"a"); }', "the state 'a' is repeated"),
        ('node C { label = "c" states §= ("a"); }', "expected ';'"),
        ("§nod C { }", "did you mean 'node'?"),
    ],
)
def test_hugin(rest, words):
    says(NET + rest, "net", words)


def test_hugin_classes():
    says(f"class C {{ {NET} }} §class D {{ }}", "net", "several classes")
    says(f"class C {{ {NET.strip()}§", "net", "the end of the file")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('<VARIABLE TYPE="nature">', '§<VARIABLE type="Decision">', "'Grass' is a decision node"),
        ('<VARIABLE TYPE="nature">', '§<VARIABLE TYPE="utility">', "'Grass' is a utility node"),
        ('<VARIABLE TYPE="nature">', "§<VARIABLE><TYPE>continuous</TYPE>", "a continuous node"),
        ('<BIF VERSION="0.3">', '§<BIF VERSION="0.2">', "XMLBIF 0.2 is not supported"),
        ("<BIF", '<!DOCTYPE BIF [ §<!ENTITY a "b"> ]><BIF', "entity definitions"),
        ("<BIF", '<!DOCTYPE BIF [ §<!ENTITY % a SYSTEM "a.dtd"> %a; ]><BIF', "entity definitions"),
        ("dry", "§&dry;", "undefined entity"),
        ("dry", "§wet", "the state 'wet' is repeated"),
        ("dry", "é§<B>dry</B>", "unexpected <B> in <OUTCOME>"),
        ("0.01", "<!-- 雨 -->\n §x", "found 'x'"),
        ("<GIVEN>Rain</GIVEN>", "§<GIVN>Rain</GIVN>", "did you mean 'GIVEN'?"),
        ("</TABLE>", "</TABLE>§<TABLE/>", "has a second <TABLE>"),
        ("</TABLE>", "</§TABEL>", "is still open"),
        ("</NETWORK>", "§<DEFINITION/></NETWORK>", "has no <FOR>"),
        ("</NETWORK>", "§<PROBABILITY/></NETWORK>", "<PROBABILITY> is not supported"),
        ("</NETWORK>", "</NETWORK>§<NETWORK/>", "a second <NETWORK>"),
    ],
)
def test_xmlbif(old, new, words):
    says(changed("xmlbif", old, new), "xmlbif", words)


def test_other_xml():
    says("\n§<html/>", "xmlbif", "this is not XMLBIF")
    says('<!DOCTYPE BIF SYSTEM "a.dtd"><BIF>§&a;</BIF>', "xmlbif", "unknown XML entity 'a'")


def test_one_warning_for_each_table_that_is_off():
    rows = "probability (B | A) {\n(yes) 0.5 0.4;\n(no) 2 2; }"
    assert load(BIF + rows, "bif").warnings == [
        "n:5:7: warning: the row (yes) of 'B' sums to 0.9, and was normalised, "
        "like 1 more row of this table"
    ]
    assert load(BIF + "probability (B) { table 0.5 0.4999; }", "bif").warnings == []
    assert len(load(BIF + "probability (B) { table 0.5 0.49989; }", "bif").warnings) == 1
    assert "2.00000e+999" in load(BIF + "probability (B) {table 1e999 1e999;}", "bif").warnings[0]
