// The page. What comes from a link, a file or Python is only ever set as text.
"use strict";

const byId = (id) => document.getElementById(id);
const settings = JSON.parse(byId("settings").textContent);
const editor = new Editor(byId("program"), byId("painted"), byId("gutter"), settings.keywords);
const DEFAULTS = { program: "", evidence: "", show: "result", exact: false, limit: "10" };
const MAX_FILE_SIZE = 4 * 2 ** 20;
const PATIENCE = 1500; // milliseconds

let parameters = []; // the sliders' values, as Python last gave them
let compiled = ""; // how much it had compiled by then

// Python

// One job runs at a time. A later one waits, in the place of any that was waiting.
const python = {
  worker: null, ready: false, running: null, waiting: null,

  start() {
    this.ready = false;
    say("Loading Python", true);
    try {
      this.worker = new Worker("worker.js", { type: "module" });
    } catch (fault) {
      const local = location.protocol === "file:";
      this.fail(local ? "this page needs a web server: python -m lang playground --serve" : fault.message);
      return;
    }
    this.worker.onerror = (event) => this.fail(event.message ?? "worker.js could not be loaded");
    this.worker.onmessage = ({ data }) => this.hear(data);
    this.worker.postMessage({ settings });
  },

  hear({ progress, failure, reply }) {
    if (progress) return say(progress, true);
    if (failure !== undefined) return this.fail(failure);
    const job = this.running;
    this.ready = true;
    this.running = null;
    say(job ? "" : "Ready");
    job?.done(reply);
    this.next();
  },

  submit(job) {
    this.waiting = job;
    if (!this.worker) this.start();
    this.next();
  },

  next() {
    if (this.ready && !this.running && this.waiting) {
      [this.running, this.waiting] = [this.waiting, null];
      this.worker.postMessage(this.running.message());
      say("Working", true);
    }
    byId("stop").setAttribute("aria-disabled", !this.running && !this.waiting);
  },

  // Ending the worker is the one way to stop it that always works.
  end() {
    if (this.worker) this.worker.onmessage = this.worker.onerror = null;
    this.worker?.terminate();
    Object.assign(this, { worker: null, ready: false, running: null, waiting: null });
    this.next();
  },

  // The job under way is no longer wanted. A short one is over sooner than Python could start again.
  abandon() {
    const job = this.running;
    if (job) setTimeout(() => this.running === job && this.restart(), PATIENCE);
  },

  restart() {
    const next = this.waiting;
    this.end();
    if (next) this.submit(next);
    else this.start();
  },

  fail(why) {
    const what = this.ready ? "Python gave up" : "Python could not be loaded";
    this.end();
    say("Run tries again");
    byId("answer").replaceChildren();
    showMessages([{ kind: "error", text: `${what}: ${why.split("\n").at(-1)}` }]);
  },
};

function say(words, busy = false) {
  byId("status").textContent = words;
  byId("progress").hidden = !busy;
}

function stop() {
  if (!python.running && !python.waiting) return;
  python.end();
  say("Stopped");
}

// Asking and answering

function state() {
  const value = (id) => (id === "exact" ? byId(id).checked : byId(id).value);
  return Object.fromEntries(Object.keys(DEFAULTS).map((id) => [id, value(id)]));
}

// `moves` has the sliders that have been moved since Python last answered.
const moves = new Map();

function ask(action, done) {
  let sent;
  python.submit({
    message() {
      sent = state();
      const request = { action, ...sent, parameters: [...parameters, ...moves] };
      if (action === "run") moves.clear();
      return { request };
    },
    done: (reply) => sent.program === byId("program").value && done(reply),
  });
}

function run() {
  ask("run", (reply) => {
    showMessages(reply.messages);
    byId("answer").classList.remove("stale");
    byId("answer").replaceChildren(...(reply.tables ? answer(reply) : []));
    if (!reply.tables) return;
    const counted = reply.parameters.length && reply.compiled.join() === compiled;
    say(counted ? "Counted again, without compiling" : "Done");
    compiled = reply.compiled.join();
    parameters = reply.parameters;
    showSliders(reply.sliders);
  });
}

function answer({ tables, more, evidence }) {
  const parts = tables.flatMap(({ name, rows, remark }) => {
    const table = element("table");
    table.createCaption().textContent = name || "Result";
    for (const [value, probability, share] of rows) {
      const row = table.insertRow(), track = element("div", "track");
      track.appendChild(element("div", "bar")).style.width = `${100 * share}%`;
      row.append(Object.assign(element("th", "", value), { scope: "row" }), element("td", "", probability));
      row.insertCell().append(track);
    }
    return remark ? [table, element("p", "small", remark)] : [table];
  });
  if (more) parts.push(element("p", "small", `and ${more} more`));
  if (evidence !== "1") parts.push(element("p", "", `Probability of the evidence: ${evidence}`));
  return parts;
}

function showMessages(messages) {
  editor.mark(messages);
  byId("messages").replaceChildren(...messages.map((message) => {
    const item = element("li", message.kind, `${message.kind}: ${message.text}`);
    if (message.line) {
      const place = element("button", "", `line ${message.line}, column ${message.column}`);
      place.addEventListener("click", () => editor.goTo(message));
      item.prepend(place, " ");
    }
    return item;
  }));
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

function explain() {
  ask("explain", ({ page, messages }) => {
    if (!page) return showMessages(messages);
    URL.revokeObjectURL(byId("save").href);
    byId("frame").src = byId("save").href = URL.createObjectURL(new Blob([page], { type: "text/html" }));
    byId("slides").showModal();
    byId("frame").focus();
  });
}

// Where a program comes from

// A browser may refuse to store anything. The page then works without a memory.
function stored(key, value) {
  try {
    const name = `pydice 1 ${location.pathname} ${key}`; // 1 is the version of what is stored
    if (value === undefined) return JSON.parse(localStorage.getItem(name));
    localStorage.setItem(name, JSON.stringify(value));
  } catch {
    if (value !== undefined) say("This draft cannot be kept for your next visit");
  }
  return null;
}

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

// The address would otherwise bring the link's program back, and hide the user's own.
function keep() {
  stored("current", state());
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}

function load(given) {
  const { program, exact, ...fields } = { ...DEFAULTS, ...given };
  editor.text = program;
  byId("exact").checked = Boolean(exact);
  for (const id of ["evidence", "show", "limit"]) byId(id).value = fields[id];
  byId("show").value ||= DEFAULTS.show;
  programChanged();
  run();
}

function linked() {
  const fields = new URLSearchParams(location.hash.slice(1));
  return fields.has("program") ? Object.fromEntries(fields) : null;
}

async function copyLink() {
  const changed = Object.entries(state()).filter(([id, x]) => id === "program" || x !== DEFAULTS[id]);
  history.replaceState(null, "", `#${new URLSearchParams(changed)}`);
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
      load({ program: text });
      keep();
    },
  });
}

// The menu keeps its place, so that the arrow keys can walk through it.
function chooseExample(value) {
  if (!value) return;
  load(value === "draft" ? stored("draft") : { program: settings.examples[value][1] });
  byId("examples").value = value;
  keep();
}

const on = (id, event, act) => byId(id).addEventListener(event, act);
on("run", "click", run);
on("stop", "click", stop);
on("explain", "click", explain);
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
  stored("draft", state());
  draft.hidden = draft.disabled = false;
});
for (const id of ["evidence", "show", "exact", "limit"]) {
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
addEventListener("hashchange", () => linked() && load(linked()));

// Trying an example or a link does not cost the last text that was typed.
const draft = new Option("Your last draft", "draft");
draft.hidden = draft.disabled = !stored("draft");
byId("examples").append(draft, ...settings.examples.map(([name], i) => new Option(name, i)));
load(linked() ?? stored("current") ?? { program: settings.examples[0]?.[1] ?? "flip 0.5" });
