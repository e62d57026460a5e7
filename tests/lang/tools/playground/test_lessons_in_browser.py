"""The lessons in a real browser: keeping a student's work, running it, and checking it."""

import json
import re
from pathlib import Path

import pytest
from browser import CTRL, SHIFT
from site_helpers import IDLE, NEEDS_BROWSER, remember_version_1, visit

from lang.tools.playground.pages import Pages

pytest.importorskip("markdown_it", reason="markdown-it-py is not installed")
pytestmark = NEEDS_BROWSER

COURSE = Path(__file__).resolve().parents[4] / "docs/course"
FREE = "[data-exercise=free-cell]"
COINS = """Two coins are tossed here.

```dice
let a = flip 0.5 in
let b = flip 0.5 in
a && b
```

"""
DIE = "A die has six faces.\n\n```dice\nlet d = uniform(1, 7) in\nd > 4\n```\n\n"
SESSION = "Python can count.\n\n```pycon\n>>> n = len('abc')\n>>> n\n3\n>>> n * n + 1\n10\n```\n\n"
EXERCISES = """## Exercises

1. Why?

   ```text exercise=why
   ```

2. How?

   ```python exercise=how
   def how():
   ```
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with visit(tmp_path_factory) as site:
        site.browser.open(site.url + "docs/tutorial.html")
        yield site


@pytest.fixture
def page(site):
    site.browser.ask("localStorage.clear()")
    yield site.browser
    site.assert_calm()


@pytest.fixture
def publish(site, page, tmp_path):
    """Puts a lecturer's version of a lesson on the site, always at one address, and opens it."""

    def publish(markdown):
        (tmp_path / "own.md").write_text(markdown, encoding="utf-8")
        html = Pages({"own.md": tmp_path / "own.md"}, False).render("own.md", "own.html").html
        frame = (site.folder / "docs/tutorial.html").read_text(encoding="utf-8")
        whole = re.sub("(?s)<h1.*</main>", lambda _: f"{html}</main>", frame)
        (site.folder / "docs/own.html").write_text(whole, encoding="utf-8")
        page.send("Network.clearBrowserCache")
        page.open(site.url + "docs/own.html")

    return publish


def lesson(site, name):
    """Stays on the page if it is open, so that Python need not start again."""
    if not site.browser.ask("location.pathname").endswith(f"/{name}.html"):
        site.browser.open(f"{site.url}docs/course/{name}.html")


def rewrite(page, cell, text):
    """`cell` is the number of a cell on the page, or the selector of its example."""
    selector, number = (cell, 0) if isinstance(cell, str) else (".example", cell)
    page.ask(f"document.querySelectorAll('{selector} textarea')[{number}].focus()")
    page.ask("document.activeElement.select()")
    page.type(text)


def texts(page):
    return page.ask("examples.flatMap(example => example.texts)")


def placeless(page):
    return page.texts("#placeless:not([hidden]) .text")


def press(page, example, button, part):
    page.click(f"{example} {button}")
    page.wait(IDLE)
    return page.ask(f"document.querySelector('{example} {part}').innerText").strip()


def run(page, text):
    rewrite(page, FREE, text)
    return press(page, FREE, ".run", ".output")


# Keeping work


def test_the_edits_and_answers_of_version_1_open_whole(site, page):
    """Each is in a cell or is shown as having no place, however the lessons have been revised."""
    old = remember_version_1(page)
    for name in ("4-programs", "7-width"):
        keys = [key for key in old if f"/{name}.html" in key]
        edits = [
            text
            for key in keys
            for text in old[key]
            if text not in json.loads(key.split(" ", 5)[5])
        ]
        page.open(f"{site.url}docs/course/{name}.html")
        for _ in range(2):
            changed = (
                "examples.flatMap(e => e.cells).filter(c => c.changed).map(c => c.editor.text)"
            )
            assert sorted(page.ask(changed) + placeless(page)) == sorted(edits)
            assert texts(page)[-1] == next(old[key][0] for key in keys if key.endswith('[""]'))
            page.reload()
        assert not set(keys) & set(page.ask("Object.keys(localStorage)"))


def test_an_edit_of_version_1_follows_its_example(page, publish):
    def remember(originals, edited):
        key = f"pydice 1 /docs/own.html example 0 {json.dumps(originals)}"
        page.ask("localStorage.clear()")
        page.ask(f"localStorage[{json.dumps(key)}] = {json.dumps(json.dumps(edited))}")

    remember(["n = len('abc')\nn", "n * n + 1"], ["n = len('abc')\nn", "n ** 3"])
    publish(DIE + SESSION.replace(">>> n =", ">>> 1 + 1\n2\n>>> n ="))
    assert texts(page)[1:] == ["1 + 1", "n = len('abc')\nn", "n ** 3"]
    # Version 1 stored nothing that could tell an example from a copy of it.
    remember(["let d = uniform(1, 7) in\nd > 4"], ["mine"])
    publish(DIE + DIE)
    assert placeless(page) == ["mine"] and "mine" not in texts(page)


def test_an_edit_stays_with_its_example_when_the_lesson_is_revised(page, publish):
    publish(DIE + COINS + SESSION)
    rewrite(page, 1, "mine")
    rewrite(page, 3, "n + 2")
    line = COINS.replace("a && b", "let _ = observe a in\na && b")
    comment = COINS.replace("let a", "// Both of these coins are fair, and are independent.\nlet a")
    for revised in (line, comment, COINS.replace("tossed", "thrown")):
        publish(DIE + revised + SESSION)
        assert texts(page)[1::2] == ["mine", "n + 2"] and not placeless(page)
        assert len(page.texts(".revised:not([hidden])")) == int("thrown" not in revised)
    publish(COINS.replace("Two coins are tossed here", "A first look") + DIE + COINS + SESSION)
    assert texts(page).index("mine") == 2
    publish(COINS + DIE + COINS + SESSION)  # This copy has the same introduction too.
    assert texts(page).index("mine") == 2
    publish(SESSION + COINS)
    assert texts(page)[1:] == ["n + 2", "mine"]


def test_equal_cells_keep_their_own_edits(page, publish):
    publish("```pycon\n>>> 1\n1\n>>> 1\n1\n```\n" * 2)
    for cell in (1, 2, 3):
        rewrite(page, cell, f"{cell} + {cell}")
    page.reload()
    assert texts(page) == ["1", "1 + 1", "2 + 2", "3 + 3"]


def test_an_edit_without_a_place_is_shown_until_it_is_discarded(page, publish):
    alike = COINS.replace("Two coins are tossed here", "Or either").replace("&&", "||")
    publish(COINS + alike + EXERCISES)
    rewrite(page, 0, "<b>mine")
    rewrite(page, "[data-exercise=why]", "Because.")
    publish(alike + EXERCISES.replace("=why", "=what"))
    assert sorted(placeless(page)) == ["<b>mine", "Because."]
    assert not page.ask("examples.some(example => example.changed)")
    for _ in range(3):  # Discard, Undo, Discard
        page.click("#placeless button")
    publish(COINS + EXERCISES)
    assert texts(page)[:2] == ["<b>mine", ""]


def test_reset_takes_one_answer_and_can_be_undone(page, publish):
    publish(EXERCISES)
    rewrite(page, 0, "Because.")
    rewrite(page, 1, "mine")
    page.click("[data-exercise=how] .reset")
    assert texts(page) == ["Because.", "def how():", ""]
    rewrite(page, 1, "second")
    page.reload()
    page.click("[data-exercise=how] .undo")
    assert texts(page) == ["Because.", "mine", ""]
    page.click("[data-exercise=how] .undo")
    assert texts(page) == ["Because.", "second", ""]


def test_tab_indents_and_is_no_trap(page, publish):
    publish(EXERCISES)
    rewrite(page, 1, "a\n")
    page.press("Tab")
    page.press("Tab")
    page.type("b")
    page.press("Enter")
    page.press("Tab", SHIFT)
    page.type("c")
    assert texts(page)[1] == "a\n        b\n    c"
    page.ask("document.activeElement.select()")
    page.press("Tab")
    assert texts(page)[1] == "    a\n            b\n        c"
    page.press("Escape")
    page.press("Tab")
    assert page.ask("document.activeElement.className") == "run"


def test_two_tabs_lose_no_answer(site, page, publish):
    deaf = "(event) => window.asleep && (window.missed = !event.stopImmediatePropagation())"
    page.send(
        "Page.addScriptToEvaluateOnNewDocument", source=f"addEventListener('storage', {deaf})"
    )
    publish(EXERCISES)
    rewrite(page, 0, "first tab")
    with page.other_tab():
        page.open(site.url + "docs/own.html")
        page.wait("examples[0].changed")
        rewrite(page, 1, "second tab")
    page.wait("examples[1].changed")
    assert texts(page) == ["first tab", "second tab", ""]
    # A tab that sleeps hears nothing of the other. Both versions of the one answer are then kept.
    page.ask("window.asleep = true")
    with page.other_tab():
        page.open(site.url + "docs/own.html")
        rewrite(page, 0, "second tab again")
    page.wait("window.missed")
    rewrite(page, 0, "first tab again")
    page.reload()
    assert texts(page)[0] == "first tab again" and placeless(page) == ["second tab again"]


def test_a_full_memory_says_so_and_keeps_version_1(site, page):
    old = remember_version_1(page)
    page.ask("""for (let n = 2 ** 23, i = 0; n >= 1; n /= 2) {
        try { localStorage[i++] = 'x'.repeat(n) } catch {}
    }""")
    page.open(site.url + "docs/course/7-width.html")
    assert texts(page)[-1] == "'treewidth 2'"
    rewrite(page, FREE, "mine")
    assert "cannot be kept" in page.text(f"{FREE} .status")
    assert set(old) < set(page.ask("Object.keys(localStorage)"))


# Running and checking


def test_twenty_runs_in_a_row(site, page):
    lesson(site, "5-scaling")
    assert [run(page, "1+1") for _ in range(20)] == ["2"] * 20


def test_long_chains_of_objects_are_freed(site, page):
    lesson(site, "5-scaling")
    chains = """import sys
class Link:
    def __init__(self, rest): self.rest = rest
for link in (Link, lambda x: (x,), lambda x: [x], lambda x: {0: x}, lambda x: lambda: x):
    chain = None
    for _ in range(50_000): chain = link(chain)
del chain
def down(n): return down(n - 1) if n else 1 / 0
sys.setrecursionlimit(60_000)
try: down(50_000)
except ZeroDivisionError: pass
'freed'"""
    assert run(page, chains) == "'freed'"


def test_a_run_starts_from_nothing(site, page):
    lesson(site, "5-scaling")
    harm = """import bdd, builtins, math, random, sys
print(type(bdd.Manager).__name__, math.pi > 3, abs(-1), sys.getrecursionlimit())
print(len(open('examples/grass.dice').read()) > 0, random.random())
bdd.Manager = bdd.Manager()
math.pi, builtins.abs = 3, None
sys.setrecursionlimit(900)
open('examples/grass.dice', 'w').close()"""
    first, second = run(page, harm).split(), run(page, harm).split()
    assert first[:-1] == second[:-1] == ["type", "True", "1", "1000", "True"]
    assert first[-1] != second[-1]


def test_errors_have_line_numbers_and_values_are_drawn(site, page):
    lesson(site, "5-scaling")
    assert run(page, "x = 1\n\nx / 0").startswith("line 3 error: ZeroDivisionError")
    assert page.text(f"{FREE} .gutter .error") == "3"
    assert run(page, "import bdd\nprint('<b>')\nbdd.Manager(['x']).var('x')").startswith("<b>")
    assert page.wait(f"document.querySelector('{FREE} .output img').width")


def test_check_says_right_or_shows_an_input(site, page):
    lesson(site, "5-scaling")
    cell = "[data-exercise=diamonds]"
    for text, words in [
        ("def nodes(n):\n    return m", r"nodes\(1\) fails.\nline 2 NameError"),
        ("nodes = lambda n: 2 * n + 3", r"nodes\(\d\) is \d+, but should be"),
        ("nodes = lambda n: 2 * n + 2\narrival = lambda n: 0.99995**n", "✓ Right"),
    ]:
        rewrite(page, cell, text)
        assert re.match(words, press(page, cell, ".check", ".verdict"))
    page.type(" ")
    assert page.texts(f"{cell} .verdict.stale")


def test_a_dice_example_runs_in_place_and_fits_a_phone(site, page):
    lesson(site, "4-programs")
    cell = ".example[data-language=dice]"
    rewrite(page, cell, "// Run with --max-list-length 1\n[true, true]")
    assert "--max-list-length 2" in press(page, cell, ".run", ".messages")
    rewrite(page, cell, "true && " * 100 + "rian" + " && true" * 100)
    assert "rian" in press(page, cell, ".run", ".messages")
    page.click(f"{cell} .messages button")
    mark = page.ask(f"document.querySelector('{cell} .painted .error').getBoundingClientRect().x")
    assert 300 < mark < 1000
    rewrite(page, cell, "flip 0.5 && flip 0.25")
    page.press("Enter", CTRL)
    page.wait(f"document.querySelector('{cell} .output').innerText.includes('0.125')")
    assert (
        page.ask(f"document.querySelector('{cell} .open').hash")
        == "#program=flip+0.5+%26%26+flip+0.25&v=2"
    )
    page.resize(360, 700)
    fits = page.ask("document.documentElement.scrollWidth <= innerWidth")
    page.resize(1280, 800)
    assert fits


def test_the_project_is_graded_on_its_page(site, page):
    lesson(site, "project")
    cell, skeleton = "[data-exercise=project]", (COURSE / "project/skeleton.py").read_text("utf-8")
    assert texts(page) == [skeleton.rstrip()] and len(page.texts(".stage")) == 4
    assert re.match(
        r"(?s)Stage 1 fails.*line \d+ NotImplemented", press(page, cell, ".stage", ".verdict")
    )
    solution = (COURSE / "project/solution.py").read_text("utf-8")
    rewrite(page, cell, solution)
    assert press(page, cell, ".stage", ".verdict").startswith("✓ Stage 1 passes")
