"""One failure is shown for each cause, in one order, and shrunk out of whatever surrounds it."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from verify_backends import FAULTY, Correct

from bdd.support.limits import no_tick
from lang.support.options import Options
from lang.verify import campaign, verify
from lang.verify.programs import ProgramShrinker

DROPS, SHIFTS = "wrong with a tiny probability in discrete", "wrong with >>"


class TwoFaults(FAULTY["DropsRare"], FAULTY["ShiftsSigned"]):
    pass


@pytest.fixture
def files(tmp_path):
    def write(*programs):
        paths = [tmp_path / f"{n}.dice" for n in range(len(programs))]
        for path, program in zip(paths, programs, strict=True):
            path.write_text(program)
        return paths

    return write


def shown(summary):
    return [finding for finding in summary.findings if "\n" in finding.report]


def counts(summary):
    return Counter([finding.cause for finding in summary.findings])


def test_a_frequent_fault_leaves_room_for_a_rare_one():
    summary = verify(TwoFaults.answer, count=40, suite=False, keep=3)
    assert [finding.cause for finding in shown(summary)] == [DROPS, SHIFTS]
    assert counts(summary)[DROPS] > counts(summary)[SHIFTS]
    assert counts(summary)[DROPS] + counts(summary)[SHIFTS] == summary.counts["wrong"]


def test_a_rare_fault_is_found_behind_a_known_one(files):
    rare = "discrete(0.99998, 0.00002)"
    summary = verify(TwoFaults.answer, files(rare, f"({rare}, int(3, 5) >> 1)", f"({rare}, true)"))
    assert [finding.cause for finding in summary.findings] == [DROPS, SHIFTS, DROPS]


@pytest.mark.parametrize(
    ("name", "programs"),
    [
        (
            "DrawsTwice",
            [
                "int(1, 0) > discrete(0.3, 0.7)",
                "int(2, 1) > binomial(2, 3, 0.4)",
                "int(2, 0) > discrete(0.93995, 0.06, 0.00005)",
                "fun f(a: int(2)) { if a > uniform(2, 0, 4) then a else a + a } f(int(2, 1))",
            ],
        ),
        (
            "MergesFlips",
            [
                "flip 0.3 ^ flip 0.3",
                "if flip 0.3 then [flip 0.3] else [true]",
                "let a = flip 0.4 in (a, flip 0.4)",
            ],
        ),
        (
            "NormalisesCalls",
            [
                "fun f(a: bool) { let _ = observe a || flip 0.5 in a } iterate(f, flip 0.5, 3)",
                "fun f(a: int(2)) { let _ = observe a < uniform(2, 0, 4) in a }"
                " f(uniform(2, 0, 2))",
            ],
        ),
    ],
)
def test_one_fault_in_many_guises_is_one_cause(files, name, programs):
    summary = verify(FAULTY[name].answer, files(*programs))
    assert list(counts(summary).values()) == [len(programs)] and len(shown(summary)) == 1


def test_crashes_differ_by_how_they_show(files):
    def backend(text):
        return {}[0] if "0.1" in text else 1 // 0 if "0.2" in text else Correct.answer(text)

    assert counts(verify(backend, files("flip 0.1", "flip 0.2", "!(flip 0.1)"))) == {
        "crash with flip (it raised KeyError)": 2,
        "crash with flip (it raised ZeroDivisionError)": 1,
    }


def test_a_known_cause_takes_few_runs():
    runs = []
    summary = verify(lambda text: runs.append(text), count=20, suite=False, keep=1)
    assert counts(summary) == {"crash with a constant (it returned NoneType, not text)": 20}
    assert len(runs) <= 3 * 20


@pytest.mark.parametrize("options", [{"keep": 0}, {"keep": 2, "shrink_time": 0}])
def test_without_shrinking_no_cause_is_claimed(options):
    summary = verify(lambda text: "", count=4, suite=False, **options)
    assert counts(summary) == {None: 4} and len(shown(summary)) == options["keep"]


@pytest.mark.parametrize(
    ("pool", "room", "keep"), [(ThreadPoolExecutor, 512, 1), (ProcessPoolExecutor, 5, 10)]
)
def test_findings_come_in_the_programs_order_under_any_executor(
    monkeypatch, files, pool, room, keep
):
    monkeypatch.setattr(campaign, "IN_FLIGHT", room)
    paths = files("discrete(0.99998, 0.00002)", "flip 2", "int(3, 5) >> 1")
    alone = verify(TwoFaults.answer, paths, count=15, suite=False, keep=keep)
    with pool(2) as executor:
        assert (
            verify(TwoFaults.answer, paths, count=15, suite=False, keep=keep, executor=executor)
            == alone
        )
    assert [finding.name for finding in alone.findings[:3]] == [str(path) for path in paths]


@pytest.mark.parametrize(
    ("program", "lifted"),
    [
        (
            "fun f(a: bool): bool { if a then true else f(discrete(0.5, 0.5) > discrete(0.1, 0.9))"
            " } f(false)",
            "discrete(0.5, 0.5) > discrete(0.1, 0.9)\n",
        ),
        (
            "fun f(a: int(2)) { (a, a > uniform(2, 0, 3)) } f(int(2, 1))",
            "int(2, 3) > uniform(2, 0, 3)\n",
        ),
        (
            "fun f(a: int(2)) { let b = a + a in (a, b > a) }"
            " let a = uniform(2, 1, 3) in (f(a << 1), f(a))",
            "let a = uniform(2, 1, 3) in\nlet v1 = a << 1 in\nlet b = v1 + v1 in\nb > v1\n",
        ),
        (
            "fun g(a: bool) { !a } fun h(a: bool) { a } fun f(a: bool) { [g(a) ^ a] } f(h(true))",
            "fun g(a: bool) { !a }\nlet a = flip 0.5 in\ng(a) ^ a\n",
        ),
    ],
)
def test_an_expression_is_lifted_out_with_what_it_reads(program, lifted):
    """Nothing between the two programs fails, so only one bold step leads there."""
    tried = []
    shrinker = ProgramShrinker(
        lambda text: tried.append(text) or len(tried) == 1, Options(), no_tick, {}
    )
    shrinker.run(program, True)
    assert lifted in tried
