"""One network of two variables, as the tools and their users write it."""

import codecs
from fractions import Fraction

import pytest
from network_helpers import KINDS, example, joint, load

from bdd.support.textfile import decode
from lang.networks.xmltree import declared_encoding

# A is 0.25, 0.75. B is 0.1, 0.2, 0.7 in A's first state and 0.6, 0.4, 0 in its second.
JOINT = {(0, 0): "1/40", (0, 1): "1/20", (0, 2): "7/40", (1, 0): "9/20", (1, 1): "3/10"}

BIF = """network unknown { }
variable A { type discrete [ 2 ] { a0, a1 }; }
variable B { type discrete [ 3 ] { b0, b1, b2 }; }
probability ( A ) { table 0.25, 0.75; }
probability ( B | A ) {
  (a0) 0.1, 0.2, 0.7;
  (a1) 0.6, 0.4, 0;
}
"""
ROWS = "(a0) 0.1, 0.2, 0.7;\n  (a1) 0.6, 0.4, 0;"
NET = """net { }
node A { states = ("a0" "a1"); }
node B { states = ("b0" "b1" "b2"); }
potential (A) { data = (0.25 0.75); }
potential (B | A) { data = ((0.1 0.2 0.7) (0.6 0.4 0)); }
"""
XML = """<BIF VERSION="0.3"><NETWORK><NAME>n</NAME>
<VARIABLE TYPE="nature"><NAME>A</NAME><OUTCOME>a0</OUTCOME><OUTCOME>a1</OUTCOME></VARIABLE>
<VARIABLE><NAME>B</NAME><OUTCOME>b0</OUTCOME><OUTCOME>b1</OUTCOME><OUTCOME>b2</OUTCOME></VARIABLE>
<DEFINITION><FOR>A</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>
<DEFINITION><FOR>B</FOR><GIVEN>A</GIVEN><TABLE>0.1 0.2 0.7 0.6 0.4 0</TABLE></DEFINITION>
</NETWORK></BIF>
"""
DTD = """<?xml version="1.0" encoding="US-ASCII"?>
<!-- a comment may say <!ENTITY -->
<!DOCTYPE BIF [
  <!ELEMENT BIF ( NETWORK )*>
  <!ATTLIST BIF VERSION CDATA #REQUIRED>
  <!ATTLIST VARIABLE TYPE (nature|decision|utility) "nature">
  <!ELEMENT TABLE (#PCDATA)>
]>
"""


def edit(text, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def check(text, kind, states=("a0", "a1")):
    network = load(text, kind)
    a, b = network.variables
    assert a.states == states
    assert joint(network) == {(states[i], b.states[j]): Fraction(p) for (i, j), p in JOINT.items()}
    assert network.warnings == []
    return network


@pytest.mark.parametrize(
    "changes",
    [
        (",", "", "|", ""),
        ("|", ","),
        ("A", '"A"', "a0", '"a0"', "unknown", '"my net"'),
        ("a0", "“a0”"),
        (" ", "\xa0"),
        ("\n", " "),
        (" [ 2 ] ", "[2]", " | ", "|", ", ", ","),
        (" [ 2 ]", ""),
        ("network unknown { }", ""),
        ("unknown", "My first net"),
        ("variable", "VARIABLE", "table", "Table", "discrete", "Discrete"),
        ("};", "}", "0.75;", "0.75"),
        ("; }", "; };"),
        ("( A )", "( A | )"),
        ("table", "default"),
        ("table", "()"),
        (ROWS, "table 0.1 0.6 0.2 0.4 0.7 0;"),
        (ROWS, "default 0.1 0.6 0.2 0.4 0.7 0;"),
        (ROWS, "(a1) .6 .4 0.; (a0) 1e-1 2.0E-1 +0.7;"),
        ("(a0)", "default"),
        ("(a1)", "default"),
        ("0;", "0; default 1 0 0;"),
        ("0.2,", "/* 9; ) */ 0.2, // 9; (a1)\n", "(a1) 0.6", "(/* a0 */ a1) 0.6"),
        ("{ a0,", '{ a0, // the " first\n', "variable B", "/* variable C {\n} */ variable B"),
        ("{ }", '{ property "a; b }"; property url = http://a/*b; property c = 5"; }'),
        ("{ type", "{ property position = (1, 2) ;\n type", "(a1)", "property x\n y;\n (a1)"),
        ("A", "property", "B", "table", "b0", "variable", "b1", "default"),
        ("A", "wet grass"),
    ],
)
def test_bif(changes):
    check(edit(BIF, *changes), "bif")


@pytest.mark.parametrize(
    "states",
    [
        (">=7.5", "12+"),
        ("Asy/Patch", "<5"),
        ("1", "0"),
        ("0.5", "1e3"),
        ("very low", "so very high"),
        ("(0_1]", "[1_2)"),
        ("(0,1]", "[1,2)"),
        ("f(x)", "50%"),
        ("été", "l'hiver"),
        ("a", "A"),
    ],
)
def test_state_names(states):
    first, second = states
    check(edit(BIF, "a0", first, "a1", second), "bif", states)
    check(edit(BIF, "a0", f'"{first}"', "a1", f'"{second}"'), "bif", states)
    check(edit(NET, "a0", first, "a1", second), "net", states)
    check(edit(XML, "a0", first, "a1", second.replace("<", "&lt;")), "xmlbif", states)


def test_tables_may_come_before_variables():
    lines = BIF.splitlines(keepends=True)
    check("".join(lines[3:] + lines[:3]), "bif")


@pytest.mark.parametrize(
    "changes",
    [
        ("net { }", ""),
        ("net { }", 'net { name = n; node_size = (8 4); HR_Desc = "50% \\"a\\"; }\n//" "b"; }'),
        ("node", "discrete node"),
        ("node", "NODE", "data", "Data"),
        (" ", "\xa0"),
        ("(A)", "(A |)"),
        ('"', ""),
        (" = ", "=", " | ", "|", ") (", ")("),
        ("((0.1 0.2 0.7) (0.6 0.4 0))", "(0.1 0.2 0.7 0.6 0.4 0)"),
        ("((0.1 0.2 0.7) (0.6 0.4 0))", "((0.1, 0.2, 0.7), (0.6, 0.4, 0))"),
        ("0.2 ", "% ) 9 ;\n 0.2 // (\n", ") (", ") % A=a0\n ("),
        ("{ states", '{ label = "a (b"; position = (9 -18); subtype = label; states'),
        ("0));", "0)); experience = (10 20); fading = (1 1);"),
        ("{ data = ((", "{ model_nodes = (); model_data = (); data = (("),
        ("net { }", "class C { inputs = (); outputs = (B);", "0)); }", "0)); } } % class C"),
    ],
)
def test_hugin(changes):
    check(edit(NET, *changes), "net")


@pytest.mark.parametrize(
    ("attributes", "states"),
    [
        ("states = ([0;1.5[ [1.5;2] );", ("[0;1.5[", "[1.5;2]")),
        ("states = ([0;1) >=1 );", ("[0;1)", ">=1")),
        (r'states = ("5\"" "a\\b");', ('5"', "a\\b")),
        ('states = ("" "");', ("0", "1")),
        ('states = ("" ""); subtype = boolean;', ("false", "true")),
        ('states = ("" ""); subtype = number; state_values = (-1 2.5);', ("-1", "2.5")),
        ("subtype = interval; state_values = (0 1 infinity);", ("0 - 1", "1 - infinity")),
    ],
)
def test_hugin_states(attributes, states):
    check(edit(NET, 'states = ("a0" "a1");', attributes), "net", states)


@pytest.mark.parametrize(
    "changes",
    [
        ("<BIF", DTD + "<BIF"),
        ("<BIF", '\n <?xml version="1.0" encoding="UTF-16"?><BIF'),
        ("<BIF", '<!DOCTYPE BIF SYSTEM "no-such-file.dtd"><BIF'),
        ("VERSION", "version", "TYPE", "Type", "nature", "NATURE", "OUTCOME", "outcome"),
        (' VERSION="0.3"', ' xmlns="urn:bif"'),
        ("</", "<\0", "<", "<b:", "<b:\0", "</b:"),
        (" ", "\xa0"),
        (">a0<", ">\n\t a0\n<", "<FOR>A", "<FOR> A "),
        ("a0", "<![CDATA[a0]]>", "a1", "&#97;<!-- -->1"),
        ("0.2 0.7", "0.2&#10;<!-- 9 -->0.&#55;"),
        ("</VARIABLE>", "<PROPERTY>position = (1, 2)</PROPERTY><X><NAME/></X></VARIABLE>"),
    ],
)
def test_xmlbif(changes):
    check(edit(XML, *changes), "xmlbif")


def test_xml_saved_as_bif():
    check(DTD + XML, "bif")


@pytest.mark.parametrize(
    ("encoding", "state"),
    [
        ("ISO-8859-1", "été"),
        ("ISO-8859-2", "żółć"),
        ("windows-1251", "да"),
        ("Shift_JIS", "雨"),
        ("UTF-8", "雨"),
        ("UTF-16", "雨"),
    ],
)
def test_declared_encodings(encoding, state):
    data = f"<?xml version='1.0' encoding='{encoding}'?>{XML}".replace("a0", state).encode(encoding)
    check(decode(data, declared_encoding(data)), "xmlbif", (state, "a1"))


@pytest.mark.parametrize("name", ["utf-8", "zlib", "unicode_escape", "idna", "cp037", "none", ""])
def test_other_declarations_fall_back(name):
    assert declared_encoding(f'<?xml version="1.0" encoding="{name}"?>'.encode()) == "cp1252"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_files_saved_on_windows(kind, encoding):
    text = example(kind).replace("wet", "très mouillé")
    data = codecs.encode(text.replace("\n", "\r\n").replace("  ", "\t"), encoding)
    assert joint(load(decode(data), kind)) == joint(load(text, kind))
