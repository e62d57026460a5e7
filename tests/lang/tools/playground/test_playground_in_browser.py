"""The real page and the real Pyodide, from a local copy that PYDICE_PYODIDE names."""

import json
from contextlib import contextmanager
from urllib.parse import quote

import pytest
from browser import CTRL
from dice_helpers import EXAMPLES
from site_helpers import IDLE, NEEDS_BROWSER, remember_version_1, visit

pytestmark = NEEDS_BROWSER


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with visit(tmp_path_factory) as site:
        site.browser.open(site.url)
        site.browser.first = rows(site.browser)
        yield site


@pytest.fixture
def page(site):
    """No test may make the page raise, or load anything from elsewhere."""
    browser = site.browser
    if not browser.ask("window.load && location.protocol == 'http:'"):
        browser.open(site.url)
    browser.ask("localStorage.clear(), load({program: 'true'}), remember()")
    browser.wait(IDLE)
    yield browser
    site.assert_calm()


def rows(page):
    page.wait(IDLE)
    return dict(zip(page.texts("#answer th"), page.texts("#answer th + td"), strict=True))


def enter(page, text, field="program"):
    page.ask(f"byId('{field}').focus(), byId('{field}').select()")
    page.type(text)
    page.press("Enter", CTRL)


def drafts(page):
    return page.ask("[...byId('drafts').children].map(option => stored(option.value).program)")


def choose(page, words):
    page.ask("byId('examples').focus()")
    option = f"[...byId('examples').options].find(o => o.text.startsWith({json.dumps(words)}))"
    page.ask(f"byId('examples').value = {option}.value")
    page.ask("byId('examples').dispatchEvent(new Event('change'))")


@contextmanager
def in_slides(page):
    """Within this block, scripts run in the frame of the slides."""
    page.wait("byId('slides').open && document.activeElement == byId('frame')")
    frames = []
    while not frames:
        targets = page.send("Target.getTargets")["targetInfos"]
        frames = [t["targetId"] for t in targets if t["url"].startswith("blob:")]
    own = page.session
    page.session = page.send("Target.attachToTarget", flatten=True, targetId=frames[0])
    try:
        yield
    finally:
        page.session = own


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


def test_a_link_and_the_drafts_of_version_1(page, site):
    # Version 1 kept controls that were set after the last key only in "current".
    page.ask("localStorage.clear()")
    later = remember_version_1(page)["pydice 1 / draft"] | {"evidence": "b=false"}
    page.ask(f"localStorage['pydice 1 / current'] = {json.dumps(json.dumps(later))}")
    page.reload()
    choose(page, "grass.dice")
    choose(page, "let a = flip 0.5 in")
    assert page.ask("state()") == later | {"parameters": []}

    page.ask("localStorage.clear()")
    old = remember_version_1(page)
    page.reload()
    assert page.ask("state()") == old["pydice 1 / current"] | {"parameters": []}
    choose(page, "let a = flip 0.5 in")
    assert page.ask("state()") == old["pydice 1 / draft"] | {"parameters": []}
    assert rows(page) == {"true": "2/3", "false": "1/3"}
    program = "let+a+%3D+flip+0.5+in+let+b+%3D+a+%7C%7C+flip+0.5+in+length+%5Ba%2C+b%5D"
    page.open(site.url, f"#program={program}&evidence=b%3Dtrue&show=names&exact=true&limit=2")
    page.wait("document.querySelectorAll('caption').length == 2")
    assert page.texts("#answer th + td") == ["2/3", "1/3", "1", "0"]
    assert drafts(page) == [old["pydice 1 / draft"]["program"]]
    # A link of version 1 that names no limit had the limit 10, whatever its program says.
    page.open(site.url, f"#program={quote((EXAMPLES / 'ruin.dice').read_text())}")
    page.wait("editor.text.includes('gambler')")
    assert rows(page) and "limit of 10" in page.text("#messages")
    choose(page, "ruin.dice")
    assert rows(page) == {"true": "0.3", "false": "0.7"} and not page.text("#chosen")


def test_typing_in_an_example_or_a_link_leaves_the_draft(page, site):
    enter(page, mine := "let a = flip 0.5 in let b = a || flip 0.5 in a")
    page.click("#exact")
    page.click("#evidence")
    page.type("b=true")
    choose(page, "grass.dice")
    page.click("#program")
    page.type(" ")
    page.open(site.url, "#program=false")
    page.wait("editor.text == 'false'")
    enter(page, "!false")
    assert len(drafts(page)) == 3 and {mine, "!false"} < set(drafts(page))
    page.click("#discard")
    assert len(drafts(page)) == 2 and page.ask("editor.text") == "!false"
    choose(page, "let a = flip")
    assert rows(page) == {"true": "2/3", "false": "1/3"}


def test_two_tabs_that_change_one_draft_keep_both_versions(page, site):
    enter(page, "flip 0.1")
    with page.other_tab():
        page.open(site.url)
        page.wait("editor.text == 'flip 0.1'")
        enter(page, "flip 0.2")
    page.wait("byId('drafts').textContent.includes('flip 0.2')")
    enter(page, "flip 0.3")
    assert drafts(page) == ["flip 0.3", "flip 0.2"]


def test_a_link_and_a_reload_keep_the_sliders(page, site):
    enter(page, "param p = 0.5\nparam die = (0.5, 0.25, 0.25)\nflip p && discrete(die) == 2")
    rows(page)
    for slider, key in ((0, "End"), (0, "ArrowLeft"), (1, "Home")):
        page.ask(f"document.querySelectorAll('#sliders input')[{slider}].focus()")
        page.press(key)
    assert rows(page)["true"] == "0.495"
    page.click("#link")
    link = page.ask("location.hash")
    assert "&set=p%3D99%2F100&" in link
    page.ask("history.replaceState(null, '', '/')")
    page.reload()
    assert rows(page)["true"] == "0.495"
    choose(page, "grass.dice")
    page.open(site.url, link)
    page.wait("editor.text.startsWith('param')")
    assert rows(page)["true"] == "0.495"
    assert page.texts("#sliders span:last-child") == ["0.99", "0", "0.5", "0.5"]
    page.open(site.url, link.replace("set=p", "set=q"))
    page.wait("byId('messages').textContent.includes('in the sliders')")
    page.click("#run")
    assert rows(page)["true"] == "0.125"


def test_a_change_does_not_wait_and_stop_leaves_the_old_answer_dimmed(page):
    enter(page, "uniform(30, 0, 999999999) < uniform(30, 0, 999999999)")
    assert rows(page) and not page.ask("byId('answer').className")
    page.click("#options summary")
    page.click("[name=interleave]")
    page.wait("byId('status').textContent.startsWith('Working: ')")
    page.click("[name=interleave]")
    assert rows(page)["true"] == "0.5" and not page.ask("byId('answer').className")
    page.click("[name=interleave]")
    page.wait("byId('status').textContent.startsWith('Working: ')")
    page.click("#stop")
    page.click("#options summary")
    assert page.text("#status") == "Stopped" and page.ask("byId('answer').className") == "stale"
    page.ask("load({program: 'flip 0.25'})")
    assert rows(page)["true"] == "0.25"


def test_the_gambler_at_a_limit_of_1000(page):
    page.ask(f"load({json.dumps({'program': (EXAMPLES / 'ruin.dice').read_text()})})")
    page.click("#options summary")
    enter(page, "1000", "limit")
    page.click("#options summary")
    assert rows(page) == {"true": "0.3", "false": "0.7"}


def test_a_click_on_an_error_scrolls_sideways_to_it(page):
    enter(page, "true && " * 100 + "rian" + " && true" * 100)
    rows(page)
    page.ask("editor.area.scrollTo(0, 0)")
    page.click("#messages button")
    assert page.wait("""{
        const mark = document.querySelector('#painted .error').getBoundingClientRect();
        const pane = editor.area.getBoundingClientRect();
        pane.left < mark.left && mark.right < pane.right;
    }""")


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


def test_the_slides_take_keys_and_their_links_work(page):
    enter(page, "flip 0.5 && flip 0.5")
    rows(page)
    page.click("#explain")
    with in_slides(page):
        page.wait("document.hasFocus() && window.show && byId('place').textContent")
    page.press("ArrowRight")
    with in_slides(page):
        page.wait("byId('place').textContent == 'Step 2 of 4'")
        for part in ("answer", "programs", "sizes"):
            page.ask(f"scrollTo(0, 0), document.querySelector('[href=\"#{part}\"]').click()")
            page.wait(f"scrollY && byId('{part}').getBoundingClientRect().top < innerHeight")
    page.press("Escape")
    page.wait("!byId('slides').open")


def test_slides_that_are_closed_stay_closed(page):
    page.click("#explain")
    page.wait("byId('slides').open && document.activeElement == byId('frame')")
    # The reply is held back until Esc has been pressed.
    page.ask("""{
        const hear = python.hear;
        python.hear = (data) => {
            if (data.reply) window.late = () => (python.hear = hear).call(python, data);
        };
    }""")
    page.ask("byId('by').focus()")
    page.press("ArrowDown")
    page.wait("Boolean(window.late)")
    page.press("Escape")
    page.wait("!byId('slides').open")
    page.ask("late()")
    assert page.wait(IDLE) and not page.ask("byId('slides').open")


def test_a_link_stays_text_and_a_draft_survives(page, site):
    enter(page, "flip 0.125 // mine")
    hostile = "// </textarea><img src=x onerror='window.ran=1'>\n'); import js #"
    page.open(site.url, f"#program={quote(hostile)}&show=<b>&evidence=<img src=x>")
    page.wait("byId('messages').textContent")
    assert page.ask("[byId('program').value, window.ran, document.images.length]") == [
        hostile,
        None,
        0,
    ]
    page.ask("byId('examples').focus()")
    page.press("ArrowDown")
    page.reload()
    assert page.ask("byId('program').value") == "flip 0.125 // mine"
    page.click("#exact")
    page.click("#link")
    assert page.ask("location.hash") == "#program=flip+0.125+%2F%2F+mine&exact=true&v=2"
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


def test_a_plain_file_says_that_it_needs_a_server(site):
    site.browser.open(site.folder / "index.html")
    assert "needs a web server" in site.browser.text("#messages")


@pytest.mark.parametrize("name", ["pyodide/pyodide.mjs", "pyodide/pyodide.asm.wasm", "pydice.zip"])
def test_a_failure_to_load_says_why(site, name):
    path = site.folder / name
    hidden = path.rename(path.with_suffix(".gone"))
    site.browser.send("Network.clearBrowserCache")
    try:
        site.browser.open(site.url)
        words = site.browser.wait("byId('messages').textContent")
    finally:
        hidden.rename(path)
    assert "could not be loaded" in words and name in words
