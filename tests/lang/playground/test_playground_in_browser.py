"""The real page and the real Pyodide, from a local copy that PYDICE_PYODIDE names."""

import json
import os
import re
import subprocess
from urllib.parse import quote

import pytest
from browser import CTRL, Browser, find_chromium
from dice_helpers import EXAMPLES, command

PYODIDE = os.environ.get("PYDICE_PYODIDE")
IDLE = "!python.running && !python.waiting"

pytestmark = pytest.mark.skipif(
    not (PYODIDE and find_chromium() and os.name == "posix"),
    reason="needs Chromium, and PYDICE_PYODIDE set to a folder with Pyodide",
)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    words = "playground", "-o", folder, "--pyodide", PYODIDE, "--serve", "--port", 0
    with subprocess.Popen(**command(*words), stderr=subprocess.PIPE, text=True) as server:
        try:
            yield folder, re.search(r"http://127.0.0.1:\d+/", server.stderr.readline())[0]
        finally:
            server.terminate()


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
    assert page.text("#answer p") == "Probability of the evidence: 3/4"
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
    page.click("#close")
    assert not page.ask("byId('slides').open")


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


@pytest.mark.parametrize("name", ["pyodide/pyodide.mjs", "pyodide/pyodide.asm.wasm", "pydice.zip"])
def test_a_failure_to_load_says_why(page, site, name):
    path = site[0] / name
    hidden = path.rename(path.with_suffix(".gone"))
    page.send("Network.clearBrowserCache")
    try:
        reload(page)
        words = page.wait("byId('messages').textContent")
    finally:
        hidden.rename(path)
    assert "could not be loaded" in words and name in words
