// Shows one slide at a time. What comes from the data is only ever set as text.
"use strict";

const byId = (id) => document.getElementById(id);
const { slides, excerpts } = JSON.parse(byId("data").textContent);
const pictures = byId("pictures").children;
// A picture's scale, where 1 makes its text as large as the page's.
const LARGEST = 1.25, SMALLEST = 0.4, SMALLEST_WITH_PREMISES = 0.5;
const SUBSCRIPT = /(?<=[\u03c6\u03b3])([abegt])\b/; // after phi or gamma
let current = 0;

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function showSource([number, start, end]) {
  const { before, pieces, after } = excerpts[number];
  const parts = [element("span", ""), element("mark", ""), element("span", "")];
  let at = 0;
  for (const [style, text] of pieces) {
    const points = Array.from(text); // offsets count code points
    const cuts = [0, Math.max(0, start - at), Math.max(0, end - at), points.length];
    parts.forEach((part, i) => {
      const own = points.slice(cuts[i], cuts[i + 1]).join("");
      if (own) part.append(element("span", style, own));
    });
    at += points.length;
  }
  byId("before").textContent = before;
  byId("after").textContent = after;
  const pane = byId("excerpt"), scrolled = pane.scrollTop, mark = parts[1];
  pane.replaceChildren(...parts);
  const top = mark.offsetTop, room = pane.clientHeight;
  const visible = top >= scrolled && top + mark.offsetHeight <= scrolled + room;
  pane.scrollTop = visible ? scrolled : top - Math.max(10, (room - mark.offsetHeight) / 2);
}

function figure(number, className, caption) {
  const box = element("figure", className), svg = pictures[number].content.firstChild.cloneNode(true);
  box.append(svg, element("figcaption", "", caption));
  const { width, height } = svg.viewBox.baseVal;
  return { box, svg, width, height };
}

// The premises stand before the result if all can be drawn large enough to read.
function showDiagrams({ picture, premises }) {
  const stage = byId("stage");
  stage.replaceChildren();
  if (picture === null) {
    stage.append(element("p", "cut", "cut off: these diagrams are too large to draw"));
    return;
  }
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize), unit = rem / 16;
  const result = figure(picture, "result", "");
  const fit = (width, height, spareWidth, spareHeight) => Math.min(
    LARGEST,
    (stage.clientWidth - spareWidth * rem) / width / unit,
    (stage.clientHeight - spareHeight * rem) / height / unit,
    (stage.clientHeight - 1) / result.height / unit,
  );
  let before = premises.map(([caption, number]) => figure(number, "premise", caption));
  const sum = (side) => before.reduce((total, f) => total + f[side], 0);
  const most = (side) => Math.max(...before.map((f) => f[side]));
  const inRow = fit(sum("width") + result.width, most("height"), 3 + before.length / 2, 1.6);
  const inColumn = fit(most("width") + result.width, sum("height"), 5.5, before.length / 2);
  let scale = Math.max(inRow, inColumn);
  if (!before.length || scale < SMALLEST_WITH_PREMISES) {
    before = [];
    scale = Math.max(SMALLEST, fit(result.width, 0, 1.5, 0));
  }
  for (const { svg, width, height } of [...before, result]) {
    svg.setAttribute("width", width * scale * unit);
    svg.setAttribute("height", height * scale * unit);
  }
  if (before.length) {
    const group = element("div", inColumn > inRow ? "premises column" : "premises");
    group.append(...before.map((f) => f.box));
    stage.append(group, element("span", "arrow", "\u21d2"));
  }
  stage.append(result.box);
}

function show(number) {
  current = Math.max(0, Math.min(slides.length - 1, number));
  const slide = slides[current];
  for (const id of ["rule", "story", "place", "skipped", "facts"]) byId(id).textContent = slide[id];
  const words = slide.formula.split(SUBSCRIPT);
  byId("formula").replaceChildren(...words.map((w, i) => (i % 2 ? element("sub", "", w) : w)));
  for (const [id, target] of Object.entries(targets())) {
    byId(id).setAttribute("aria-disabled", target === current || !slides[target]);
  }
  byId("slider").value = current;
  showSource(slide.source);
  showDiagrams(slide);
}

function targets() {
  return { first: 0, previous: current - 1, next: current + 1, last: slides.length - 1 };
}

// The address names the slide, so that a link or a reload comes back to it.
function go(number) {
  show(number);
  history.replaceState(null, "", `#slide-${current + 1}`);
}

function followAddress() {
  const named = /^#slide-(\d+)$/.exec(location.hash);
  if (named) scrollTo(0, 0);
  show(named ? named[1] - 1 : current);
}

function zoom() {
  byId("zoom").setAttribute("aria-pressed", byId("stepper").classList.toggle("zoomed"));
  show(current);
}

// The button that each key presses. A presenter's clicker sends Page Up and Page Down.
const KEYS = {
  ArrowLeft: "previous", ArrowRight: "next", PageUp: "previous", PageDown: "next",
  Home: "first", End: "last", z: "zoom", Z: "zoom",
};
document.addEventListener("keydown", (event) => {
  const inView = byId("stepper").getBoundingClientRect().bottom > innerHeight / 2;
  if (inView && event.key in KEYS && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    byId(KEYS[event.key]).click();
  }
});
for (const id of Object.keys(targets())) byId(id).addEventListener("click", () => go(targets()[id]));
byId("zoom").addEventListener("click", zoom);
byId("slider").max = slides.length - 1;
byId("slider").addEventListener("input", (event) => go(Number(event.target.value)));
addEventListener("resize", () => show(current));
addEventListener("hashchange", followAddress);
followAddress();
