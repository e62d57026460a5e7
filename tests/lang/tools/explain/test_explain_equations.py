"""The page of a recursion without a limit."""

from explain_helpers import Page, cells, run

NONE = "--recursion-limit", "none"
RUIN = """fun play(m: num): bool {
  if m == 0 then false else if m == 3 then true else if flip 0.5 then play(m + 1) else play(m - 1) }
play(1)"""


def equations(page):
    rows = cells(page.html.split('id="equations"')[1].split("</table>")[0])[1:]
    return {unknown: (set(terms.split(" + ")), solution) for unknown, terms, solution in rows}


def test_a_loop_shows_its_equations_and_their_solution(tmp_path):
    page = Page(tmp_path, RUIN, *NONE, "--exact")
    found, wins = equations(page), "Pr(play({}) = true)".format
    assert found[wins(1)] == ({f"1/2 · {wins(2)}"}, "1/3")
    assert found[wins(2)] == ({f"1/2 · {wins(1)}", f"1/2 · {wins(3)}"}, "2/3")
    assert found[wins(3)] == ({"1"}, "1") and wins(0) not in found
    assert [slide["rule"] for slide in page.slides] == ["Equation"] * 6 + ["Solution"]
    assert page.highlighted(page.slides[0]).startswith("if m == 0")


def test_two_calls_in_a_row_make_a_product(tmp_path):
    source = "fun odd(): bool { if flip 0.5 then true else odd() ^ odd() } odd()"
    terms, solution = equations(Page(tmp_path, source, *NONE))["Pr(odd() = true)"]
    assert terms == {"0.5", "Pr(odd() = false) · Pr(odd() = true)"}
    assert solution.startswith("0.7071")


def test_a_large_loop_is_cut_short(tmp_path):
    page = Page(tmp_path, RUIN.replace("== 3", "== 500"), *NONE)
    assert len(equations(page)) == 200 and "only the first 200" in page.slides[-1]["skipped"]


def test_the_rules_alone_need_a_limit(tmp_path):
    (path := tmp_path / "ruin.dice").write_text(RUIN)
    status, _, err = run("explain", path, "-o", "-", *NONE, "--strategy", "paper")
    assert status == 3 and "needs a recursion limit" in err
