// Shows one slide at a time. What comes from the data is only ever set as text.
"use strict";

const byId = (id) => document.getElementById(id);
const { slides, excerpts } = JSON.parse(byId("data").textContent);
const pictures = byId("pictures").children;
// A picture's scale. Its smallest text is 15 px at 1, and never shown below 12 px.
const SMALLEST = 0.8, LARGEST = 1.25;
const LAYOUTS = ["beside", "narrow", "stacked"];
const SUBSCRIPT = /(?<=[\u03c6\u03b3])([abegt])\b/; // after phi or gamma
let current = slides.findIndex((slide) => !slide.call);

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

// The best scale for the stage as it is now. The premises stand before the result if all fit.
function arrangement(result, before) {
  const stage = byId("stage"), rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const fit = (width, height, spareWidth, spareHeight) => Math.min(
    LARGEST * rem / 16,
    (stage.clientWidth - spareWidth * rem) / width,
    (stage.clientHeight - spareHeight * rem) / height,
    (stage.clientHeight - 1) / result.height,
  );
  const sum = (side) => before.reduce((total, f) => total + f[side], 0);
  const most = (side) => Math.max(...before.map((f) => f[side]));
  const inRow = fit(sum("width") + result.width, most("height"), 3 + before.length / 2, 1.6);
  const inColumn = before.length < 2 ? 0
    : fit(most("width") + result.width, sum("height"), 5.5, before.length / 2);
  if (before.length && Math.max(inRow, inColumn) >= SMALLEST) {
    return { scale: Math.max(inRow, inColumn), before, column: inColumn > inRow };
  }
  return { scale: fit(result.width, 0, 0.5, 0), before: [] };
}

// In the first layout that has room.
function showDiagrams({ picture, premises }) {
  const stage = byId("stage"), stepper = byId("stepper");
  stage.replaceChildren();
  if (picture === null) {
    const cut = element("p", "cut for-diagrams", "cut off: these diagrams are too large to draw");
    stage.append(cut);
    return;
  }
  const result = figure(picture, "result", "");
  const all = premises.map(([caption, number]) => figure(number, "premise", caption));
  const tried = (innerWidth < innerHeight ? ["stacked"] : LAYOUTS).map((layout) => {
    stepper.dataset.layout = layout;
    return { layout, ...arrangement(result, all) };
  });
  const { layout, scale, before, column } = tried.find((t) => t.before.length)
    ?? tried.find((t) => t.scale >= SMALLEST)
    ?? tried.reduce((best, t) => (t.scale > best.scale ? t : best));
  stepper.dataset.layout = layout;
  for (const { svg, width, height } of [...before, result]) {
    svg.setAttribute("width", width * Math.max(SMALLEST, scale));
    svg.setAttribute("height", height * Math.max(SMALLEST, scale));
  }
  if (before.length) {
    const group = element("div", column ? "premises column" : "premises");
    group.append(...before.map((f) => f.box));
    stage.append(group, element("span", "arrow", "\u21d2"));
  }
  stage.append(result.box);
}

// The slides of one call, or of the main expression. Next and Back step over the calls in them.
function track(call = slides[current].call) {
  return slides.flatMap((slide, i) => (slide.call === call ? [i] : []));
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
  Object.assign(byId("slider"), { max: track().length - 1, value: track().indexOf(current) });
  showSource(slide.source);
  showDiagrams(slide);
  showSource(slide.source); // its pane may have changed its size
}

function targets() {
  const { call, body } = slides[current], own = track(), at = own.indexOf(current), main = track(0);
  const caller = slides.findIndex((slide) => slide.body === call); // unless it was cut off
  const out = !call ? current : caller >= 0 ? caller : main.find((i) => i > current);
  return {
    first: main[0], previous: own[at - 1] ?? out, next: own[at + 1] ?? out, last: main.at(-1),
    into: body ? track(body)[0] ?? current : current, out,
  };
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
  Home: "first", End: "last", z: "zoom", Z: "zoom", i: "into", I: "into", o: "out", O: "out",
};
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") parent.postMessage("Escape", "*"); // a page around this may close it
  const inView = byId("stepper").getBoundingClientRect().bottom > innerHeight / 2;
  if (inView && event.key in KEYS && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    byId(KEYS[event.key]).click();
  }
});
for (const id of Object.keys(targets())) byId(id).addEventListener("click", () => go(targets()[id]));
byId("zoom").addEventListener("click", zoom);
byId("slider").addEventListener("input", (event) => go(track()[event.target.value]));
// In the playground this page is in a sandbox, where a link cannot lead even to a part of the same page.
for (const link of parent === window ? [] : document.querySelectorAll("nav a")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    document.querySelector(link.hash).scrollIntoView();
  });
}
addEventListener("resize", () => show(current));
addEventListener("hashchange", followAddress);
followAddress();
