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
    byId("answer").replaceChildren();
    showMessages([message]);
  },
};

let parameters = []; // the sliders' values, as Python last gave them
let compiled = ""; // how much it had compiled by then

// Asking and answering

const passes = settings.passes.map((name) => {
  const box = Object.assign(element("input"), { type: "checkbox", name });
  byId("without").appendChild(element("label")).append(box, ` ${name}`);
  return box;
});

function state() {
  const without = passes.filter((box) => !box.checked).map((box) => box.name).join(" ");
  const value = (id) => byId(id)[byId(id).type === "checkbox" ? "checked" : "value"];
  return { ...Object.fromEntries(Object.keys(DEFAULTS).map((id) => [id, value(id)])), without };
}

// Options that are folded away must not change an answer unseen.
function showOptions() {
  const now = state(), changed = Object.keys(OPTIONS).filter((id) => now[id] !== DEFAULTS[id]);
  const words = changed.map((id) => `${OPTIONS[id]} ${now[id].replaceAll(" ", ", ")}`);
  if (now.inline) words.push("functions inlined");
  byId("chosen").textContent = words.length ? `: ${words.join("; ")}` : "";
  byId("without").disabled = now.strategy === "paper";
}

// `moves` has the sliders that have been moved since Python last answered.
const moves = new Map();

function ask(action, done, more = {}) {
  let sent;
  python.submit({
    message() {
      sent = state();
      const request = { action, ...sent, ...more, parameters: [...parameters, ...moves] };
      if (action === "run") moves.clear();
      return { request };
    },
    done: (reply) => sent.program === byId("program").value && done(reply),
  });
}

function run() {
  showOptions();
  ask("run", (reply) => {
    showMessages(reply.messages);
    byId("answer").classList.remove("stale");
    byId("answer").replaceChildren(...(reply.tables ? answer(reply) : []));
    if (!reply.tables) return;
    const work = [...reply.compiled, byId("chosen").textContent].join();
    const counted = reply.parameters.length && work === compiled;
    say(counted ? "Counted again, without compiling" : "Done");
    compiled = work;
    parameters = reply.parameters;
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
    moves.set(name, input.value);
    run();
  });
  row.append(element("span", "", name), input, element("span"));
  return row;
}

function explain(slides) {
  byId("frame").className = "stale";
  ask("explain", ({ page, strategy, messages }) => {
    if (!page) {
      byId("slides").close();
      return showMessages(messages);
    }
    URL.revokeObjectURL(byId("save").href);
    byId("save").href = URL.createObjectURL(new Blob([page], { type: "text/html" }));
    // A new frame, for a new address in the old one would be a step of the Back button.
    byId("frame").replaceWith(Object.assign(byId("frame").cloneNode(), { src: byId("save").href, className: "" }));
    byId("by").value = strategy;
    if (!byId("slides").open) byId("slides").showModal();
    byId("frame").focus();
  }, { slides });
}

// Where a program comes from

function programChanged() {
  parameters = [];
  compiled = "";
  moves.clear();
  byId("examples").value = "";
  byId("sliders").replaceChildren();
  byId("messages").replaceChildren();
  byId("answer").classList.add("stale");
  python.abandon();
}

function remember(key) {
  if (!store(key, state())) say("This draft cannot be kept for your next visit");
}

// The address would otherwise bring the link's program back, and hide the user's own.
function keep() {
  remember("current");
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}

function load(given) {
  const { program, without, ...fields } = { ...DEFAULTS, ...given };
  editor.text = program;
  for (const box of passes) box.checked = !without.split(" ").includes(box.name);
  for (const [id, value] of Object.entries(fields).filter(([id]) => Object.hasOwn(DEFAULTS, id))) {
    if (byId(id).type === "checkbox") byId(id).checked = Boolean(value) && value !== "false";
    else byId(id).value = value;
  }
  for (const id of ["show", "strategy"]) byId(id).value ||= DEFAULTS[id];
  programChanged();
  run();
}

function linked() {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (fields.has("example")) return withFlags(fields.get("example")); // a lesson's link to a file
  return fields.has("program") ? Object.fromEntries(fields) : null;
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
      keep();
    },
  });
}

// The menu keeps its place, so that the arrow keys can walk through it.
function chooseExample(value) {
  if (!value) return;
  load(value === "draft" ? stored("draft") : withFlags(settings.examples[value][1]));
  byId("examples").value = value;
  keep();
}

const on = (id, event, act) => byId(id).addEventListener(event, act);
on("run", "click", run);
on("stop", "click", () => python.stop());
on("explain", "click", () => {
  const now = state();
  explain(COMPILATION.some((id) => now[id] !== DEFAULTS[id]) ? now.strategy : "");
});
on("by", "change", ({ target }) => explain(target.value));
on("link", "click", copyLink);
on("close", "click", () => byId("slides").close());
on("open", "click", () => byId("file").click());
on("examples", "change", ({ target }) => chooseExample(target.value));
on("file", "change", async ({ target }) => {
  if (target.files.length) await openFile(target.files[0]);
  target.value = "";
});
on("program", "input", () => {
  programChanged();
  keep();
  remember("draft");
  draft.hidden = draft.disabled = false;
});
for (const id of Object.keys(DEFAULTS).filter((id) => id !== "program")) {
  on(id, "change", () => {
    keep();
    run();
  });
}
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    run();
  }
});
// Keys that are pressed in the slides do not reach this page, so the slides tell of Esc.
addEventListener("message", ({ source, data }) => {
  if (source === byId("frame").contentWindow && data === "Escape") byId("slides").close();
});
addEventListener("hashchange", () => linked() && load(linked()));

// Trying an example or a link does not cost the last text that was typed.
const draft = new Option("Your last draft", "draft");
draft.hidden = draft.disabled = !stored("draft");
byId("examples").append(draft, ...settings.examples.map(([name], i) => new Option(name, i)));
load(linked() ?? stored("current") ?? withFlags(settings.examples[0]?.[1] ?? "flip 0.5"));
