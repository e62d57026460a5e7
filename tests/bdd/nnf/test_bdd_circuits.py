"""Circuits: the top-down compiler, their properties and counts, and the compilers' files."""

import math
import re
import time
import tracemalloc
from fractions import Fraction
from itertools import product
from pathlib import Path
from random import Random

import pytest
from bdd_oracle import brute_force, mutate, random_cnf

import bdd
from bdd.cnf import checking, methods
from bdd.cnf.command import main
from bdd.formats.dimacs import Cnf
from bdd.nnf import sets

EITHER = "p cnf 2 1\n1 2 0\n"
C2D = "nnf 5 4 2\nL 1\nL -1\nL 2\nA 2 1 2\nO 1 2 0 3\n"
D4 = "o 1 0\no 2 0\nt 3 0\nf 4 0\n1 3 1 0\n2 3 2 0\n2 4 -2 0\n1 2 -1 0\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(content, *options, cnf=None, name="f.nnf"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        if cnf:
            Path("g.cnf").write_text(cnf)
        status = main([name, *options, *["--against", "g.cnf"] * bool(cnf)])
        out, err = capsys.readouterr()
        return status, out.split()[-1] if out else "", err

    return run


def three_sat(variables, clauses, random):
    chosen = [random.sample(range(1, variables + 1), 3) for _ in range(clauses)]
    return [tuple(x * random.choice((1, -1)) for x in clause) for clause in chosen]


def dimacs(cnf):
    lines = [f"p cnf {cnf.variables} {len(cnf.clauses)}"]
    lines += [" ".join(map(str, [*clause, 0])) for clause in cnf.clauses]
    for x, (if_false, if_true) in cnf.weights.items():
        lines += [f"c p weight {-x} {if_false} 0", f"c p weight {x} {if_true} 0"]
    lines += [] if cnf.shown is None else [" ".join(map(str, ["c p show", *cnf.shown, 0]))]
    return "\n".join(lines)


def test_top_down_counts_agree_with_truth_tables():
    random = Random(1)
    for i in range(400):
        cnf = random_cnf(random)
        count = methods.count_models(cnf, method="dnnf", exact=i % 2 == 0)
        assert (count.satisfiable, count.value) == brute_force(cnf)


@pytest.mark.parametrize("seed", range(10))
def test_the_two_methods_give_one_function(seed):
    formula = bdd.CNF(three_sat(18, 20 + 6 * seed, Random(seed)), 19)
    circuit, f = formula.to_circuit(), formula.to_function()
    assert f.manager.from_circuit(circuit) == f == f.manager.from_circuit(f.to_circuit())
    assert circuit.is_decomposable() and circuit.is_deterministic()
    weights = {f"x{i}": (i, Fraction(1, i)) for i in range(1, 20)}
    cheapest = bdd.Semiring(math.inf, 0, min, lambda a, b: a + b)
    for own in (circuit, circuit.smooth(), f.to_circuit()):
        assert own.count() == f.count() == formula.count()
        assert own.count(weights) == f.count(weights)
        assert own.count(weights, cheapest) == f.count(weights, cheapest)
        given = {"x3": True, "x7": False}
        assert own.condition(given).count(weights) == f.restrict(given).count(weights)
    assert circuit.smooth().is_smooth()


@pytest.mark.parametrize("seed", range(3))
def test_against_ganak(seed):
    pyganak = pytest.importorskip("pyganak", reason="needs Ganak: pip install '.[ganak]'")
    clauses, counter = three_sat(60, 220, Random(seed)), pyganak.Counter()
    counter.new_vars(60)
    counter.add_clauses(clauses)
    assert bdd.CNF(clauses, 60).count("dnnf") == counter.count()


def test_a_chain_is_cut_in_halves_and_a_tree_stays_small():
    chain = bdd.CNF([(x, x + 1) for x in range(1, 500)], max_nodes=20_000)
    ends = (1, 1)
    for _ in range(499):
        ends = sum(ends), ends[0]
    assert chain.count("dnnf") == sum(ends)
    tree, ways = bdd.CNF([(x // 2, x) for x in range(2, 512)], max_nodes=20_000), (1, 1)
    for _ in range(8):
        ways = sum(ways) ** 2, ways[0] ** 2
    assert tree.count("dnnf") == sum(ways)


def test_auto_goes_on_with_the_method_that_can(monkeypatch):
    pairs = Cnf(40, [(x, x + 20) for x in range(1, 21)])
    assert methods.count_models(pairs, use_force=False, max_nodes=500).value == 3**20
    monkeypatch.setattr(methods, "FIRST_TURN", 1)
    assert methods.count_models(pairs, use_force=False).value == 3**20
    ladder = Cnf(300, [(-x, x + 1) for x in range(1, 300)])
    assert methods.count_models(ladder, max_nodes=1500).value == 301
    with pytest.raises(bdd.LimitError):
        methods.count_models(ladder, max_nodes=20)


def test_auto_does_not_look_at_the_clock(monkeypatch):
    monkeypatch.setattr(methods, "FIRST_TURN", 500)
    cnf, ticks = Cnf(30, three_sat(30, 110, Random(0))), [[], []]
    quick = methods.count_models(cnf, tick=lambda: ticks[0].append(None))
    slow = methods.count_models(cnf, tick=lambda: ticks[1].append(time.sleep(0.0002)))
    assert quick == slow == methods.count_models(cnf, method="dnnf") and ticks[0] == ticks[1]


def random_circuit(random):
    """Any NNF over three variables, and each gate's kind, variables, models and children."""
    rows, lines, gates = set(product((False, True), repeat=3)), [], []
    for i in range(random.randint(1, 8)):
        kind, x = random.choice("LLAO"), random.choice((1, 2, 3, -1, -2, -3))
        children = random.choices(range(i), k=random.choice((0, 2, 2, 2, 3))) if i else []
        scope, models = (
            set().union(*[gates[c][1] for c in children]),
            [gates[c][2] for c in children],
        )
        if kind == "L":
            gates.append((kind, {abs(x)}, {row for row in rows if row[abs(x) - 1] == (x > 0)}, []))
        else:
            own = rows.intersection(*models) if kind == "A" else set().union(*models)
            gates.append((kind, scope, own, children))
        numbers = [x] if kind == "L" else [0] * (kind == "O") + [len(children), *children]
        lines.append(" ".join(map(str, [kind, *numbers])))
    return "\n".join([f"nnf {len(lines)} 0 3", *lines]), gates


def test_properties_by_their_definitions():
    random, seen = Random(0), set()
    for _ in range(1500):
        text, gates = random_circuit(random)
        reached = [gates[-1]]
        for gate in reached:
            reached += [gates[child] for child in gate[3]]
        parts = [(kind, own, [gates[c] for c in children]) for kind, *own, children in reached]
        expected = (
            all(sum(len(c[1]) for c in cs) == len(own[0]) for k, own, cs in parts if k == "A"),
            all(sum(len(c[2]) for c in cs) == len(own[1]) for k, own, cs in parts if k == "O"),
            all(c[1] == own[0] for k, own, cs in parts if k == "O" for c in cs),
        )
        circuit = bdd.Circuit.loads(text)
        assert (
            circuit.is_decomposable(),
            circuit.is_deterministic(),
            circuit.is_smooth(),
        ) == expected
        seen.add(expected)
        assert circuit.smooth().is_smooth(), text
        assert bdd.Manager().from_circuit(circuit.smooth()).count() == len(gates[-1][2])
        if all(expected[:2]):
            assert circuit.count() == len(gates[-1][2])
        else:
            with pytest.raises(ValueError, match="decomposable and deterministic"):
                circuit.count()
    assert len(seen) == 8


@pytest.mark.parametrize("method", ["obdd", "dnnf"])
def test_a_written_circuit_passes_the_check(run, method):
    random = Random(2)
    for _ in range(60):
        cnf = random_cnf(random)
        text, expected = dimacs(cnf), str(brute_force(cnf)[1])
        options = "--exact", "--method", method, "--write-nnf", "out.nnf"
        assert run(text, *options, name="f.cnf")[:2] == (0, expected)
        assert run(Path("out.nnf").read_text(), "--exact", cnf=text)[:2] == (0, expected)


def sums_and_products(text, weights):
    """What a tool computes that takes the circuit to be smooth."""
    values = []
    for kind, *numbers in map(str.split, text.splitlines()[1:]):
        if kind == "L":
            values.append(weights.get(abs(x := int(numbers[0])), (1, 1))[x > 0])
        else:
            below = [values[int(i)] for i in numbers[1 + (kind == "O") :]]
            values.append(sum(below) if kind == "O" else math.prod(below))
    return values[-1]


@pytest.mark.parametrize("method", ["obdd", "dnnf"])
def test_a_smooth_circuit_needs_only_sums_and_products(run, method):
    random = Random(4)
    for _ in range(40):
        cnf = random_cnf(random)
        run(dimacs(cnf), "--method", method, "--smooth", "--write-nnf", "out.nnf", name="f.cnf")
        text = Path("out.nnf").read_text()
        assert sums_and_products(text, cnf.weights) == brute_force(cnf)[1]
        assert run(text, cnf=dimacs(cnf))[0] == 0


def test_smoothing_shares_its_gates_and_keeps_to_the_limit(run):
    n = 500
    lines = [f"o {i} 0\n{i} {n + 2} {i} 0\n{i} {i + 1} {-i} 0" for i in range(1, n + 1)]
    clause = "\n".join([*lines, f"f {n + 1} 0", f"t {n + 2} 0"])
    run(clause, "--smooth", "--write-nnf", "out.nnf")
    assert sums_and_products(Path("out.nnf").read_text(), {}) == 2**n - 1
    assert bdd.Circuit.load("out.nnf").size < 20 * n
    options = "--smooth", "--write-nnf", "out.nnf", "--max-nodes"
    assert run("p cnf 1000 0", *options, "1000", name="f.cnf")[0] == 3
    assert run("p cnf 1000 0", *options, "5000", name="f.cnf")[0] == 0
    with pytest.raises(SystemExit, match="2"):
        run(EITHER, "--smooth", name="f.cnf")


def test_a_wrong_circuit_is_shown_by_an_assignment(run):
    random, messages = Random(3), set()
    for _ in range(80):
        right, other = [Cnf(5, three_sat(5, 4, random))] * 2
        other = Cnf(5, right.clauses[random.randrange(2) :] + three_sat(5, 1, random))
        status, _, err = run(bdd.CNF(other.clauses, 5).to_circuit().to_nnf(), cnf=dimacs(right))
        manager = bdd.Manager()
        f, g = [manager.from_circuit(bdd.CNF(x.clauses, 5).to_circuit()) for x in (right, other)]
        assert status == (f != g)
        if found := re.search(r"(holds under|lacks) ([-0-9 ]+) 0", err):
            values = {f"x{abs(x)}": x > 0 for x in map(int, found[2].split())}
            assert f.evaluate(values) != g.evaluate(values)
            messages.add(found[1])
    assert messages == {"holds under", "lacks"}


@pytest.mark.parametrize("text", [C2D, D4, "c by a compiler\n" + D4, C2D.replace(" 4 ", " 9 ")])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_compilers_formats(run, text, encoding):
    data = text.replace("\n", " \r\n\r\n").encode(encoding)
    assert run(data, cnf=EITHER) == (0, "3", "")
    status, out, err = run(data, name="circuit.txt")
    assert (status, out, bool(err), "--against" in err) == (0, "3", *[D4 in text] * 2)
    assert run(data, cnf="p cnf 4 1\nc p weight 1 0.25 0\n1 2 0\n") == (0, "5.0", "")
    assert run(data, cnf=EITHER + "c p show 1 0\n") == (0, "2", "")


@pytest.mark.parametrize(
    ("text", "cnf", "message"),
    [
        ("", None, "1:1: error: expected the header"),
        ("nnf 2 0 1\nL 1\n", None, "1:5: error: the header promises 2 nodes"),
        ("nnf 0 0 1\nL 1\n", None, "2:1: error: this is a node more"),
        ("nnf 0 0 2\n", EITHER, " error: the circuit holds under -1 -2 0, which breaks clause 1"),
        ("o 1 1 0\nt 2 0\n", None, "1:5: error: a node with more numbers than 'o 1 0' is from a"),
        ("nnf 1 0 1\nL 1\nL 1\n", None, "3:1: error: this is a node more"),
        ("nnf 1 0 1\nL 2\n", None, "2:3: error: there is no such variable"),
        ("nnf 1 0 1\nL x\n", None, "2:3: error: expected a whole number"),
        ("nnf 2 1 1\nL 1\nA 2 0\n", None, "3:1: error: expected 'A COUNT CHILDREN'"),
        ("nnf 2 1 1\nL 1\nA 2 0 1\n", None, "3:7: error: the children of node 1 must come before"),
        ("nnf 2 2 1\nL 1\nA 2 0 0\n", None, "3:1: error: node 1 is not decomposable: variable 1"),
        ("nnf 3 2 2\nL 1\nL 2\nO 1 2 0 1\n", None, "4:1: error: node 2 is not deterministic"),
        ("o 1 0\na 2 0\n1 2 0\n2 1 0\n", None, "1:3: error: there is no root"),
        ("o 1 0\na 2 0\n1 2 0\n2 2 0\n", None, "4:3: error: this edge closes a cycle"),
        ("o 1 0\n1 2 1 0\n", None, "2:3: error: node 2 is not declared"),
        ("o 1 0\nt 2 0\n1 2 1\n", None, "3:1: error: expected a node"),
        ("t 1 0\nt 1 0\n", None, "2:3: error: a node is declared once"),
        ("t 1 0\nt 2 0\n1 2 0\n", None, "3:1: error: node 1 is a constant"),
        ("o 1 0\no 2 0\nt 3 0\n1 3 1 0\n2 3 2 0\n", None, "2:3: error: the root is unclear"),
        ("f 0 0\nt 1 0\no 2 0\n2 1 1 0\n", None, "3:3: error: the root is unclear"),
        ("o 2 0\nf 0 0\nt 1 0\n", None, "1:1: error: the root has no edge"),
        (C2D, "p cnf 1 1\n1 0\n", "4:1: error: node 2 has variable 2, but the CNF has only 1"),
        (C2D, "p cnf 3 1\n1 3 0\nc p show 1 2 0\n", " error: the circuit and the projected CNF"),
    ],
)
def test_faults_are_located(run, text, cnf, message):
    status, out, err = run(text, cnf=cnf)
    assert (status, out) == (1, "") and err.startswith(f"f.nnf:{message}")


@pytest.mark.parametrize("sample", [C2D, D4])
def test_damaged_files_get_a_count_or_an_error(run, sample):
    random = Random(0)
    for _ in range(300):
        text = mutate(sample, random, [*"0123-LAOoatf \n²", "9" * 30, "1 1 0\n"])
        status, out, err = run(text, cnf=random.choice([None, EITHER]))
        assert (status, bool(out)) == (0, True) or (status in (1, 3) and err.startswith("f.nnf"))


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("t 1 0\no 2 0\no 7 0\n2 1 2 0\n7 1 1 0\n7 2 -1 0\n", 3),
        ("o 3 0\nf 0 0\nt 1 0\no 2 0\n2 1 2 0\n2 0 -2 0\n3 1 1 0\n3 2 -1 0\n", 3),
        ("o 3 0\nf 0 0\nt 1 0\no 2 0\n2 1 2 0\n3 1 1 0\n3 1 -1 2 0\n", 3),  # 2 is left behind
        ("f 0 0\nt 1 0\n", 0),
        ("t 1 0\nf 0 0\n", 4),
    ],
)
def test_the_root_of_d4_and_ganak_may_have_any_number(text, count):
    assert bdd.Circuit.loads(text, variables=2).count() == count


def test_dsharp_writes_no_node_for_true(run):
    assert run("nnf 0 0 3\n") == run("nnf 0 0 3\n", cnf="p cnf 3 1\n1 -1 0\n") == (0, "8", "")


def test_a_large_wrong_circuit_gets_the_start_of_an_assignment(run, monkeypatch):
    monkeypatch.setattr(checking, "EXAMPLE_WORK", 25)
    literals = "".join(f"L {x}\n" for x in range(1, 10))
    _, _, err = run(f"nnf 10 9 9\n{literals}A 9 0 1 2 3 4 5 6 7 8", cnf="p cnf 9 0")
    assert "only 1 of the CNF's 512 models; it lacks an assignment that starts with -1 " in err
    assert err.endswith(" ...\n")


def test_ranges_with_holes_are_sets():
    def listed(part, whole):
        return sorted(x for run in sets.lacking(part, whole) for x in run)

    random = Random(0)
    known = [(sets.single(x), {x}) for x in range(12)] + [(sets.EMPTY, set())]
    for _ in range(1500):
        (a, xs), (b, ys), (c, zs) = random.choices(known, k=3)
        whole, both = sets.union([a, b, c]), sets.intersection(a, b)
        assert listed(sets.EMPTY, whole) == sorted(xs | ys | zs)
        assert listed(a, whole) == sorted((ys | zs) - xs)
        assert listed(both, sets.first(12)) == sorted(set(range(12)) - (xs & ys))
        assert (sets.size(both), both == sets.EMPTY) == (len(xs & ys), not xs & ys)
        known += [(sets.union([a, b]), xs | ys), (both, xs & ys)][: 1 + bool(xs & ys)]


def test_memory_grows_with_the_circuit_and_no_faster():
    def peak(n):
        """Half of the variables are forced, and half are free."""
        lines = [f"nnf {n + 1} {n} {2 * n}", *[f"L {x}" for x in range(1, n + 1)]]
        circuit = bdd.Circuit.loads("\n".join([*lines, f"A {n} {' '.join(map(str, range(n)))}"]))
        tracemalloc.start()
        count, most = circuit.count(), tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert count == 2**n
        return most

    assert peak(8000) < 4.5 * peak(2000)


def test_deep_circuits(run):
    n = 5000
    lines = [f"o {i} 0\n{i} {i + 1} {i} 0\n{i} {n + 1} {-i} 0" for i in range(1, n + 1)]
    assert run("\n".join([*lines, f"t {n + 1} 0"]), cnf=f"p cnf {n} 0")[:2] == (0, str(2**n))


def test_the_picture_has_counts_and_keeps_names_as_text():
    manager = bdd.Manager()
    a, b = manager.declare("<a>", "b")
    svg = (a | b).to_circuit().to_svg({a: 0.5, b: 0.2})._repr_svg_()
    assert "¬&lt;a&gt;" in svg and re.findall('class="note"[^>]*>(.*?)<', svg) == ["0.6", "0.1"]
    large = bdd.CNF(three_sat(30, 60, Random(0))).to_circuit()._repr_svg_()
    assert 'class="rest"' in large and len(large) < 200_000


def test_a_projected_formula_is_over_its_shown_variables(tmp_path):
    (tmp_path / "f.cnf").write_text("p cnf 5 2\nc p show 2 3 5 0\n1 2 0\n-1 3 0\n")
    formula = bdd.CNF.load(tmp_path / "f.cnf")
    circuit = formula.to_circuit()
    forms = (
        formula,
        formula.to_function(),
        circuit,
        circuit.smooth(),
        bdd.Manager().from_circuit(circuit),
    )
    assert [form.count() for form in forms] == [6] * 5


def test_python_warns_of_a_guess_as_the_command_does(tmp_path, recwarn):
    assert bdd.Circuit.loads(D4, variables=4).count() == 12
    assert bdd.Circuit.loads(C2D).count() == 3
    assert not recwarn
    with pytest.warns(UserWarning, match="taken to be 2, .* variables=N"):
        assert bdd.Circuit.loads(D4).count() == 3
    with pytest.raises(ValueError, match="from 2 to"):
        bdd.Circuit.loads(D4, variables=1)
    (tmp_path / "f.cnf").write_text("c t pmc\n" + EITHER)
    with pytest.warns(UserWarning, match="no line 'c p show'"):
        assert bdd.CNF.load(tmp_path / "f.cnf").count() == 3
