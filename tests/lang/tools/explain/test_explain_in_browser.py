import os

import pytest
from browser import Browser, find_chromium
from explain_helpers import ROOT, Page, chain, example

pytestmark = pytest.mark.skipif(
    not find_chromium() or os.name != "posix", reason="needs Chromium on PATH, on a POSIX system"
)


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    try:
        browser.start()
        yield browser
    finally:
        browser.close()


@pytest.fixture
def browser(chromium):
    """No page may raise, break its own security policy, or load anything."""
    yield chromium
    assert not chromium.seen("Runtime.exceptionThrown", "Log.entryAdded")
    requests = [event["request"]["url"] for event in chromium.seen("Network.requestWillBeSent")]
    assert [url.rpartition("/")[2] for url in requests] == ["page.html"]


def state(browser):
    return browser.text("#place"), browser.text("#rule"), browser.text("mark")


def test_keys(browser, tmp_path):
    browser.open(Page(tmp_path, example("chain.dice")).path)
    browser.press("ArrowLeft")
    assert state(browser) == ("Step 1 of 17", "C-Flip", "flip 0.1")
    for _ in range(5):
        browser.press("ArrowRight")
    assert state(browser) == ("Step 6 of 17", "C-Ite", "if x then flip 0.2 else flip 0.3")
    assert browser.texts("#stage .premise .variable") == ["x 0.1", "y 0.2", "y 0.3"]
    assert len(browser.texts("#stage .result .node")) == 5
    browser.press("PageDown")
    assert browser.texts("#stage .result .variable") == ["y"]
    for key in ("End", "ArrowRight", "ArrowLeft", "PageUp"):
        browser.press(key)
    assert state(browser)[:2] == ("Step 17 of 17", "C-Prog")
    assert {"0.471", "0.48", "0.47"} < set(browser.texts("#stage .note"))
    browser.press("Home")
    assert browser.text("#place") == "Step 1 of 17"


def test_buttons_slider_and_address(browser, tmp_path):
    browser.open(Page(tmp_path, example("chain.dice")).path, "#slide-3")
    browser.click("#next")
    assert state(browser) == ("Step 4 of 17", "C-Flip", "flip 0.2")
    assert browser.ask("location.hash") == "#slide-4"
    browser.click("#previous")
    assert state(browser) == ("Step 3 of 17", "C-Ident", "x")
    browser.click("#last")
    assert browser.text("#formula").endswith("0.529 ÷ 1 = 0.529")
    browser.click("#slider")  # the middle one of 19 slides
    browser.press("ArrowRight")  # moves once, though the slider has the focus
    assert browser.text("#place") == "Step 11 of 17"
    browser.click("#first")
    assert browser.text("#place") == "Step 1 of 17"


OVERFLOWS = """["stage", "stepper"].map((id) => document.getElementById(id)).some(
    (e) => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight)"""
SMALLEST_TEXT = """Math.min(...[...document.querySelectorAll("#stage text")].map(
    (e) => parseFloat(getComputedStyle(e).fontSize) * e.getScreenCTM().a))"""
WORDS = dict.fromkeys(["craps", "grammar", "ruin"], "--recursion-limit none")
EXAMPLES = sorted((ROOT / "examples").glob("*.dice"))
SLIDES = [(path.name, WORDS.get(path.stem, "")) for path in EXAMPLES if path.stem != "triangle"]
SLIDES += [("sprinkler.bif", ""), ("sprinkler.bif", "--strategy split")]
SLIDES += [("grass.dice", "--strategy split")]


@pytest.mark.parametrize(("name", "words"), SLIDES)
def test_every_slide_of_the_examples_fits_a_projector(browser, tmp_path, name, words):
    page = Page(tmp_path, example(name), *words.split(), name=name)
    browser.open(page.path)
    for number, slide in enumerate(page.slides):
        browser.ask(f"show({number})")
        assert browser.text("mark") == page.highlighted(slide)
        assert not browser.ask(OVERFLOWS), (number, slide)
        assert browser.ask(SMALLEST_TEXT) > 11.99


def test_zoom(browser, tmp_path):
    browser.open(Page(tmp_path, example("caesar.dice")).path)
    browser.press("End")
    height = "document.querySelector('.result svg').clientHeight"
    before = browser.ask(height)
    browser.click("#zoom")
    assert browser.ask(height) > 1.15 * before


def test_calls_are_stepped_over_or_into(browser, tmp_path):
    browser.open(Page(tmp_path, "fun f() { !flip 0.5 } f() && flip 0.1").path)
    assert state(browser) == ("Step 1 of 4", "C-FuncCall", "f()")
    browser.click("#into")
    assert state(browser) == ("Step 1 of 3 in f", "C-Flip", "flip 0.5")
    browser.click("#out")
    assert state(browser)[2] == "f()"
    browser.click("#into")
    for _ in range(4):
        browser.press("ArrowRight")
    assert state(browser) == ("Step 2 of 4", "C-Flip", "flip 0.1")


def test_users_text_stays_text_and_offsets_are_code_points(browser, tmp_path):
    comment = "// 🎲🎲 </script><script>window.ran = 1</script><!-- <img src=x> $style &amp;"
    source = f"{comment}\nlet 𝛼 = flip 0.5 in // 🎲\n𝛼 ∧ flip 0.25"
    browser.open(Page(tmp_path, source, name="<b>&amp;.dice").path)
    assert browser.text("#excerpt") == browser.text("#source pre") == source
    assert browser.text("h1") == "<b>&amp;.dice"
    marks = []
    for _ in range(5):
        marks.append(browser.text("mark"))
        browser.press("ArrowRight")
    assert marks == ["flip 0.5", "let 𝛼 = flip 0.5", "𝛼", "flip 0.25", "𝛼 ∧ flip 0.25"]
    assert browser.ask("[window.ran, document.querySelector('img, b')]") == [None, None]


def test_a_networks_names_stay_text(browser, tmp_path):
    network = """<BIF VERSION="0.3"><NETWORK><VARIABLE><NAME>&lt;i>x</NAME>
    <OUTCOME>&lt;/script></OUTCOME><OUTCOME>&lt;i>no</OUTCOME></VARIABLE>
    <DEFINITION><FOR>&lt;i>x</FOR><TABLE>0.25 0.75</TABLE></DEFINITION></NETWORK></BIF>"""
    browser.open(Page(tmp_path, network, "--evidence", "<i>x=</script>", name="n.xmlbif").path)
    browser.press("End")
    assert browser.text("#formula").startswith("Pr(<i>x = </script>)")
    assert "<i>no" in browser.texts("#distribution td") and not browser.texts("i")


def test_a_long_program_shows_an_excerpt_and_what_is_cut_off(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("compile.views.recording.KEPT_IN_FULL", 16)
    browser.open(Page(tmp_path, chain(600)).path)
    for key in ("End", "ArrowLeft", "ArrowLeft"):
        browser.press(key)
    assert browser.text("#place") == "Step 3,605 of 3,605"
    for selector in ("#skipped", "#after", "#stage .rest"):
        assert browser.text(selector).startswith("cut off")
