"""The real page and the real Pyodide, from a local copy that PYDICE_PYODIDE names."""

import json
import os
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import quote

import pytest
from browser import CTRL, Browser, find_chromium
from dice_helpers import EXAMPLES

from lang.cli import main

PYODIDE = os.environ.get("PYDICE_PYODIDE")
IDLE = "!python.running && !python.waiting"

pytestmark = pytest.mark.skipif(
    not (PYODIDE and find_chromium() and os.name == "posix"),
    reason="needs Chromium, and PYDICE_PYODIDE set to a folder with Pyodide",
)


class LikeNginx(SimpleHTTPRequestHandler):
    extensions_map = dict.fromkeys((".mjs", ".wasm"), "application/octet-stream")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert main(["playground", "-o", str(folder), "--pyodide", PYODIDE]) == 0
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(LikeNginx, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def chromium(tmp_path_factory, site):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    try:
        browser.start()
        browser.open(site[1])
        browser.wait(IDLE)
        browser.first = rows(browser)
        yield browser
    finally:
        browser.close()


@pytest.fixture
def page(chromium, site):
    """No test may make the page raise, or load anything from elsewhere."""
    if not chromium.ask("window.load && location.protocol == 'http:'"):
        chromium.open(site[1])
    chromium.ask("load({program: 'true'})")
    chromium.wait(IDLE)
    yield chromium
    assert not chromium.seen("Runtime.exceptionThrown")
    requests = [event["request"]["url"] for event in chromium.seen("Network.requestWillBeSent")]
    assert all(url.startswith((site[1], "blob:", "data:")) for url in requests)


def rows(page):
    page.wait(IDLE)
    return dict(zip(page.texts("#answer th"), page.texts("#answer th + td"), strict=True))


def enter(page, text, field="program"):
    page.ask(f"byId('{field}').focus(), byId('{field}').select()")
    page.send("Input.insertText", text=text)
    page.press("Enter", CTRL)


def reload(page):
    page.events.clear()
    page.send("Page.reload")
    while not page.seen("Page.loadEventFired"):
        page.read()


def test_the_first_example_runs_by_itself(page):
    assert page.first == {"true": f"{509 / 719:.6f}", "false": f"{210 / 719:.6f}"}


def test_evidence_fractions_and_marginals(page):
    enter(page, "let a = flip 0.5 in\nlet b = a || flip 0.5 in\na")
    assert rows(page) == {"true": "0.5", "false": "0.5"} and page.text("#gutter").split() == [
        *"123"
    ]
    assert page.texts("#painted .keyword")[:3] == ["let", "flip", "in"]
    enter(page, "b=true", "evidence")
    page.click("#exact")
    assert rows(page) == {"true": "2/3", "false": "1/3"}
    assert page.text("#answer .evidence") == "Probability of the evidence: 3/4"
    page.ask("byId('show').focus()")
    page.press("End")
    assert rows(page) and page.texts("caption") == ["a", "b"]


def test_errors_and_warnings_are_marked_at_their_place(page):
    enter(page, "let 𝛼 = true in\n𝛼 && rian")
    assert rows(page) == {} and page.text("#painted .error") == "rian"
    assert page.text("#gutter .error") == "2"
    page.click("#messages button")
    assert (
        page.ask("document.activeElement.value.slice(document.activeElement.selectionStart)")
        == "rian"
    )
    enter(page, "int(2, 2) / uniform(2, 0, 2)")
    assert rows(page)["2"] == "1" and page.text("#painted .warning") == "/"


def test_a_slider_counts_again(page):
    enter(page, "param p = 0.5\nflip p && flip p")
    page.wait("byId('sliders').children.length")
    page.ask("document.querySelector('#sliders input').focus()")
    for _ in range(10):
        page.press("ArrowRight")
    assert rows(page)["true"] == "0.36"
    assert page.text("#status") == "Counted again, without compiling"


def test_the_switches_and_the_bars(page):
    enter(page, "uniform(10, 0, 1024) < uniform(10, 0, 1024)")
    assert rows(page) and page.text(".size") == "Size: 31 nodes"
    page.click("#options summary")
    page.click("[name=interleave]")
    assert rows(page) and page.text(".size") == "Size: 3,061 nodes"
    page.click("#options summary")
    assert page.text("#chosen") == ": without interleave"
    widths = page.ask("[...document.querySelectorAll('.bar')].map(b => parseFloat(b.style.width))")
    assert widths == pytest.approx([100 * 1023 / 1025, 100], abs=0.01)


def test_a_link_and_a_draft_of_version_1(page, site):
    draft = {"program": "[true]", "evidence": "", "show": "leaves", "exact": True, "limit": "2"}
    page.ask(f"localStorage.setItem('pydice 1 / draft', {json.dumps(json.dumps(draft))})")
    page.ask("chooseExample('draft')")
    assert page.ask("state()").items() >= draft.items()
    program = "let+a+%3D+flip+0.5+in+let+b+%3D+a+%7C%7C+flip+0.5+in+length+%5Ba%2C+b%5D"
    page.open(site[1], f"#program={program}&evidence=b%3Dtrue&show=names&exact=true&limit=2")
    page.wait("document.querySelectorAll('caption').length == 2")
    assert page.texts("#answer th + td") == ["2/3", "1/3", "1", "0"]


def test_stop_works_and_the_page_goes_on(page):
    enter(page, "uniform(30, 0, 999999999) * uniform(30, 0, 999999999) > 5")
    page.wait("byId('status').textContent.startsWith('Working: ')")
    page.click("#stop")
    assert page.text("#status") == "Stopped"
    enter(page, "flip 0.25")
    assert rows(page)["true"] == "0.25"


def test_a_long_chain_and_a_deep_program(page):
    chain = "let x = true in\n" + "let x = if x then flip 0.2 else flip 0.3 in\n" * 5000 + "x"
    for program, expected in ((chain, "0.272727"), ("!" * 20_001 + "flip 0.25", "0.75")):
        page.ask(f"load({json.dumps({'program': program})})")
        assert rows(page)["true"] == expected


def test_a_file_is_decoded_as_on_the_command_line(page, tmp_path):
    (path := tmp_path / "net.bif").write_text((EXAMPLES / "sprinkler.bif").read_text(), "utf-16")
    found = page.send("Runtime.evaluate", expression="byId('file')")["result"]["objectId"]
    page.send("DOM.setFileInputFiles", files=[str(path)], objectId=found)
    page.wait("document.querySelectorAll('caption').length == 4")
    assert rows(page)["wet"] == "0.6471"


def test_the_slides_run_in_their_frame(page):
    enter(page, "flip 0.5 && flip 0.5")
    rows(page)
    page.click("#explain")
    page.wait("byId('slides').open")
    for _ in range(200):
        frames = [
            t for t in page.send("Target.getTargets")["targetInfos"] if t["url"][:5] == "blob:"
        ]
        if frames:
            break
    own, page.session = (
        page.session,
        page.send("Target.attachToTarget", flatten=True, targetId=frames[0]["targetId"]),
    )
    try:
        page.wait("document.getElementById('place')?.textContent == 'Step 1 of 4'")
        page.ask("document.getElementById('next').click()")
        assert page.text("#place") == "Step 2 of 4"
    finally:
        page.session = own
    page.press("Escape")
    page.wait("!byId('slides').open")


def test_a_link_stays_text_and_a_draft_survives(page, site):
    enter(page, "flip 0.125 // mine")
    hostile = "// </textarea><img src=x onerror='window.ran=1'>\n'); import js #"
    page.open(site[1], f"#program={quote(hostile)}&show=<b>&evidence=<img src=x>")
    page.wait("byId('messages').textContent")
    assert page.ask("[byId('program').value, window.ran, document.images.length]") == [
        hostile,
        None,
        0,
    ]
    page.ask("byId('examples').focus()")
    page.press("ArrowDown")
    reload(page)
    assert page.ask("byId('program').value") == "flip 0.125 // mine"
    page.click("#exact")
    page.click("#link")
    assert page.ask("location.hash") == "#program=flip+0.125+%2F%2F+mine&exact=true"
    assert rows(page)["true"] == "1/8"


def test_a_phone_and_a_keyboard(page):
    page.resize(360, 700)
    try:
        page.ask(f"load({json.dumps({'program': (EXAMPLES / 'error_rates.dice').read_text()})})")
        assert rows(page) and page.ask("document.documentElement.scrollWidth <= innerWidth")
    finally:
        page.resize(1280, 800)
    page.ask("byId('examples').focus()")
    reached = []
    for _ in range(9):
        page.press("Tab")
        reached.append(page.ask("document.activeElement.id"))
    assert " ".join(reached) == "open link program run stop explain show exact evidence"


def test_a_lesson_is_edited_and_run_in_place(page, site):
    def rewrite(example, text):
        page.ask(f"{example}.cells[0].editor.area.focus(), document.activeElement.select()")
        page.send("Input.insertText", text=text)

    def shown(example):
        page.press("Enter", CTRL)
        page.wait(IDLE)
        return page.ask(f"{example}.cells[0].output.innerText")

    dice = "examples.find(e => e instanceof DiceExample)"
    first, last = "examples.find(e => e instanceof PythonExample)", "examples.at(-1)"
    page.open(site[1] + "docs/course/4-programs.html")
    rewrite(dice, "// Run with --max-list-length 1\n[true, true]")
    assert not shown(dice) and "--max-list-length 2" in page.ask(f"{dice}.box.innerText")
    rewrite(dice, "flip 0.5 && flip 0.25")
    assert "0.125" in shown(dice)
    rewrite(first, "import bdd, lang\nmine = lang.load('examples/grass.dice')")
    rewrite(last, "print('<b>', mine.infer(exact=True)[True])\nbdd.Manager(['x']).var('x')")
    assert shown(last).startswith("<b> 509/719") and page.wait(f"{last}.part('output img').width")
    page.resize(360, 700)
    fits = page.ask("document.documentElement.scrollWidth <= innerWidth")
    page.resize(1280, 800)
    reload(page)
    assert fits and page.ask(f"{dice}.texts") == ["flip 0.5 && flip 0.25"]
    assert page.ask(f"{dice}.part('open').hash") == "#program=flip+0.5+%26%26+flip+0.25"


def test_a_plain_file_says_that_it_needs_a_server(chromium, site):
    chromium.open(site[0] / "index.html")
    assert "needs a web server" in chromium.text("#messages")


@pytest.mark.parametrize("name", ["pyodide/pyodide.mjs", "pyodide/pyodide.asm.wasm", "pydice.zip"])
def test_a_failure_to_load_says_why(chromium, site, name):
    path = site[0] / name
    hidden = path.rename(path.with_suffix(".gone"))
    chromium.send("Network.clearBrowserCache")
    try:
        chromium.open(site[1])
        words = chromium.wait("byId('messages').textContent")
    finally:
        hidden.rename(path)
    assert "could not be loaded" in words and name in words
