// The playground. What comes from a link, a file or Python is only ever set as text.
"use strict";

const editor = new Editor(byId("editor"), "dice");
const MAX_FILE_SIZE = 4 * 2 ** 20;
const COMPILATION = ["strategy", "without", "inline"];
const OPTIONS = { limit: "recursion limit", length: "list length", strategy: "strategy", without: "without" };

const say = (...news) => showProgress(byId("status"), byId("progress"), ...news);
const showMessages = (messages) => listMessages(byId("messages"), messages, editor);
python.view = {
  say,
  stoppable: (whether) => byId("stop").setAttribute("aria-disabled", !whether),
  fail(message) {
    byId("slides").close();
    byId("answer").replaceChildren();
    showMessages([message]);
  },
};

let parameters = []; // the sliders' values, as Python last gave them
const moves = new Map(); // the sliders that have been moved since then
let compiled = ""; // how much Python had compiled by then
let draft = null; // the user's own program, unless an example, a link or a file is shown unchanged

// Asking and answering

const passes = settings.passes.map((name) => {
  const box = Object.assign(element("input"), { type: "checkbox", name });
  byId("without").appendChild(element("label")).append(box, ` ${name}`);
  return box;
});

function state() {
  const without = passes.filter((box) => !box.checked).map((box) => box.name).join(" ");
  const value = (id) => byId(id)[byId(id).type === "checkbox" ? "checked" : "value"];
  const controls = Object.fromEntries(Object.keys(CONTROLS).map((id) => [id, value(id)]));
  return { ...controls, without, parameters: [...parameters, ...moves] };
}

// Options that are folded away must not change an answer unseen.
function showOptions() {
  const now = state(), changed = Object.keys(OPTIONS).filter((id) => now[id] !== DEFAULTS[id]);
  const words = changed.map((id) => `${OPTIONS[id]} ${now[id].replaceAll(" ", ", ")}`);
  if (now.inline) words.push("functions inlined");
  byId("chosen").textContent = words.length ? `: ${words.join("; ")}` : "";
  byId("without").disabled = now.strategy === "paper";
}

// Whether two states differ in the sliders at most, so that one compilation serves both.
const sameControls = (a, b) => Object.keys(CONTROLS).every((id) => a[id] === b[id]);

// The page has changed, so the answer is out of date. A job that was asked for another state may
// take long, and must not keep the next one waiting.
function changed() {
  showOptions();
  byId("answer").classList.add("stale");
  const asked = python.running?.asked;
  if (!asked || !sameControls(asked, state())) python.abandon();
}

function controlChanged() {
  changed();
  remember();
}

function ask(action, done, more = {}) {
  if (python.running?.action !== "run" || action !== "run") python.abandon();
  python.submit({
    action,
    message() {
      this.asked = state();
      return { request: { action, ...this.asked, ...more } };
    },
    done(reply) {
      if (sameControls(this.asked, state())) done(reply, this.asked);
    },
  });
}

function run() {
  ask("run", (reply, asked) => {
    showMessages(reply.messages);
    byId("answer").classList.toggle("stale", !same(asked, state()));
    byId("answer").replaceChildren(...(reply.tables ? answer(reply) : []));
    // Values for the sliders that this program refuses came from a faulty link. Run then tries without.
    if (reply.messages[0]?.text.startsWith("in the sliders")) parameters = [];
    if (!reply.tables) return;
    const work = [...reply.compiled, byId("chosen").textContent].join();
    const counted = reply.parameters.length && work === compiled;
    say(counted ? "Counted again, without compiling" : "Done");
    compiled = work;
    parameters = reply.parameters;
    for (const [name, value] of asked.parameters) {
      if (moves.get(name) === value) moves.delete(name);
    }
    showSliders(reply.sliders);
  });
}

// A slider that is there stays, so that it keeps the focus and the finger on it.
function showSliders(sliders) {
  const rows = byId("sliders").children;
  if (rows.length !== sliders.length) byId("sliders").replaceChildren(...sliders.map(slider));
  sliders.forEach(([name, value], i) => {
    if (!moves.has(name)) rows[i].control.value = value;
    rows[i].lastChild.textContent = Number(value.toPrecision(3));
  });
}

function slider([name]) {
  const row = element("label"), input = element("input");
  Object.assign(input, { type: "range", min: 0, max: 1, step: 0.01 });
  input.addEventListener("input", () => {
    moves.delete(name); // The latest move must come last, for it rescales the other outcomes.
    moves.set(name, input.value);
    controlChanged();
    run();
  });
  row.append(element("span", "", name), input, element("span"));
  return row;
}

let slidesWanted = false; // Closing the slides also cancels those that are on their way.

function explain(slides) {
  slidesWanted = true;
  byId("frame").className = "stale";
  ask("explain", ({ page, strategy, messages }) => {
    if (!slidesWanted) return;
    if (!page) {
      byId("slides").close();
      return showMessages(messages);
    }
    URL.revokeObjectURL(byId("save").href);
    byId("save").href = URL.createObjectURL(new Blob([page], { type: "text/html" }));
    // The frame is replaced, because a new address in the old one would be a step of the Back button.
    const frame = Object.assign(byId("frame").cloneNode(), { src: byId("save").href, className: "" });
    // The slides get the keys only if their window is focused, which it can be once it has loaded.
    frame.addEventListener("load", () => byId("slides").open && frame.contentWindow.focus());
    byId("frame").replaceWith(frame);
    byId("by").value = strategy;
    if (!byId("slides").open) byId("slides").showModal();
  }, { slides });
}

function closeSlides() {
  slidesWanted = false;
  if (python.running?.action === "explain") python.abandon();
  if (python.waiting?.action === "explain") python.submit(null);
  byId("slides").close();
}

// What the page remembers. Each draft is a state. So is "current", the one that was shown last, and it
// has the name of its `draft` too. Version 1 had "current" and a single "draft", both without sliders.

const CURRENT = `${PREFIX}current`;
// This is what a field meant in version 1 when it was left out. Its links had no `v`.
const VERSION_1 = { limit: "10" };

function migrateDrafts() {
  migrate((key, old) => {
    if (key === "draft") return new Work("draft").save({ ...DEFAULTS, ...VERSION_1, ...old });
    return key === "current" && store(CURRENT, { ...VERSION_1, ...old });
  });
}

function remember() {
  const now = state();
  let isStored = true;
  if (draft && !same({ ...now, saved: draft.value?.saved }, draft.value)) {
    isStored = draft.save(now.program.trim() ? now : null); // A draft without text leaves the menu.
    showDrafts();
  }
  if (!store(CURRENT, { ...now, draft: draft?.name ?? null }) && !draft) isStored = false;
  byId("unsaved").hidden = isStored;
  // The address would otherwise bring the link's program back, and hide the user's own.
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}

// A draft is called by its first line, and by its time, since drafts of one example begin alike.
function showDrafts() {
  const chosen = byId("examples").value;
  const options = Work.all("draft").map(({ name, value: { program, saved } }) => {
    const time = new Date(saved).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
    return new Option(`${Array.from(program.trim().split("\n", 1)[0]).slice(0, 32).join("")} (${time})`, name);
  });
  byId("drafts").replaceChildren(...options);
  byId("drafts").hidden = !options.length;
  byId("examples").value = draft?.name ?? chosen;
  if (byId("examples").selectedIndex < 0) byId("examples").value = "";
  byId("discard").hidden = !draft?.value;
}

// The text stays in the editor, so a click by mistake loses nothing.
function discardDraft() {
  draft.save(null);
  draft = null;
  remember();
  showDrafts();
  editor.area.focus();
  say("The draft is deleted. Type in it to keep it after all");
}

// Where a program comes from

function programChanged() {
  parameters = [];
  compiled = "";
  moves.clear();
  byId("sliders").replaceChildren();
  byId("messages").replaceChildren();
  changed();
}

// `source` is the draft that `given` comes from, if any.
function load(given, source = null) {
  const question = { ...DEFAULTS, ...given }, { program, without, ...controls } = CONTROLS;
  editor.text = question.program;
  for (const box of passes) box.checked = !question.without.split(" ").includes(box.name);
  for (const id of Object.keys(controls)) {
    if (byId(id).type === "checkbox") byId(id).checked = Boolean(question[id]) && question[id] !== "false";
    else byId(id).value = question[id];
  }
  for (const id of ["show", "strategy"]) byId(id).value ||= DEFAULTS[id];
  programChanged();
  parameters = question.parameters;
  draft = source;
  byId("examples").value = "";
  showDrafts();
  run();
}

function loadCurrent() {
  const current = stored(CURRENT) ?? withFlags(settings.examples[0]?.[1] ?? "flip 0.5");
  // Version 1 did not name the draft, and left it without the controls that were set after the last key.
  const isShown = ({ name }) => name === current.draft || current.draft === undefined;
  load(current, Work.all("draft").filter(isShown).find(({ value }) => value.program === current.program));
  if (draft) remember();
}

function linked() {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (fields.has("example")) return withFlags(fields.get("example")); // a lesson's link to a file
  if (!fields.has("program")) return null;
  const sliders = fields.getAll("set").map((pair) => /^(.*?)=?([^=]*)$/s.exec(pair).slice(1));
  return { ...(fields.has("v") ? {} : VERSION_1), ...Object.fromEntries(fields), parameters: sliders };
}

async function copyLink() {
  history.replaceState(null, "", fragment(state()));
  try {
    await navigator.clipboard.writeText(location.href);
    say("The link is copied");
  } catch {
    say("The link is in the address bar");
  }
}

// Python decodes the file, as it does on the command line.
async function openFile(file) {
  const bytes = await file.slice(0, MAX_FILE_SIZE + 1).arrayBuffer();
  python.abandon();
  python.submit({
    message: () => ({ request: { action: "open", path: "/tmp/opened" }, bytes }),
    done({ text, messages }) {
      if (messages) return showMessages(messages.map((m) => ({ ...m, text: `${file.name}: ${m.text}` })));
      load(withFlags(text));
      remember();
    },
  });
}

// The menu keeps its place and its order, so that the arrow keys can walk through it.
function choose(value) {
  if (!value) return;
  const chosen = value.startsWith(PREFIX) ? new Work("draft", value) : null;
  load(chosen ? chosen.value : withFlags(settings.examples[value][1]), chosen);
  byId("examples").value = value;
  remember();
}

const on = (id, event, act) => byId(id).addEventListener(event, act);
on("run", "click", run);
on("stop", "click", () => python.stop());
on("explain", "click", () => {
  const now = state();
  explain(COMPILATION.some((id) => now[id] !== DEFAULTS[id]) ? now.strategy : "");
});
on("by", "change", ({ target }) => explain(target.value));
on("close", "click", closeSlides);
on("slides", "cancel", closeSlides);
on("link", "click", copyLink);
on("discard", "click", discardDraft);
on("open", "click", () => byId("file").click());
on("examples", "change", ({ target }) => choose(target.value));
on("file", "change", async ({ target }) => {
  if (target.files.length) await openFile(target.files[0]);
  target.value = "";
});
// Typing in an example, a link or a file starts a new draft, and leaves the others alone.
on("program", "input", () => {
  draft ??= new Work("draft");
  programChanged();
  remember();
});
// A text field tells of each key by "input", and by "change" when it is left. The others tell of both at once.
for (const id of Object.keys(CONTROLS).filter((id) => id !== "program")) {
  for (const event of ["input", "change"]) on(id, event, controlChanged);
  on(id, "change", run);
}
document.addEventListener("keydown", (event) => {
  if (isRunKey(event)) {
    event.preventDefault();
    run();
  }
});
// Keys that are pressed in the slides do not reach this page, so the slides tell of Esc.
addEventListener("message", ({ source, data }) => {
  if (source === byId("frame").contentWindow && data === "Escape") closeSlides();
});
addEventListener("hashchange", () => linked() && load(linked()));

byId("examples").append(...settings.examples.map(([name], i) => new Option(name, i)));
byId("by").append(...byId("strategy").cloneNode(true).children);
migrateDrafts();
onOtherTabs(showDrafts);
if (linked()) load(linked());
else loadCurrent();
