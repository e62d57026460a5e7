// A page that was made from Markdown. Its examples and exercises become editors, and run in place.
"use strict";

const copyOf = (id) => byId(id).content.firstElementChild.cloneNode(true);

// An editor, and below it what its code shows. `edit` is what is stored of it, as edits.js describes.
class Cell {
  constructor(code, language, about) {
    const layers = copyOf("editor");
    this.editor = new Editor(layers, language);
    this.editor.text = code.textContent;
    if (about.exercise === FREE_CELL) this.editor.area.placeholder = "# Try anything here. It runs\n# after the examples above.";
    else if (about.exercise) this.editor.area.placeholder = "Your answer";
    this.editor.area.ariaLabel = about.exercise ? "Your answer" : "Example";
    this.about = about;
    this.output = code.nextElementSibling;
    this.edit = new Work("edit");
    code.replaceWith(layers);
  }

  get changed() {
    return this.editor.text !== this.about.original;
  }

  get undo() {
    return this.edit.value?.undo;
  }

  // Whether the edit was made for another text than the one that the lesson has here.
  get revised() {
    return this.changed && this.edit.value?.original !== this.about.original;
  }

  save(undo = this.undo) {
    const text = this.changed ? this.editor.text : undefined;
    undo = undo === this.editor.text ? undefined : undo;
    return this.edit.save((text ?? undo) === undefined ? null : { ...this.about, text, undo });
  }

  // The text that goes is kept for Undo, unless the lesson has it anyway.
  replace(text) {
    if (text === undefined || text === this.editor.text) return true;
    const undo = this.changed ? this.editor.text : this.undo;
    this.editor.text = text;
    return this.save(undo);
  }

  // Shows an edit from the memory. The result says whether the text has changed by it.
  restore(edit) {
    const text = edit.value?.text ?? this.about.original, isNew = text !== this.editor.text;
    this.edit = edit;
    if (isNew) this.editor.text = text;
    return isNew;
  }

  show({ text, pictures, error, line }) {
    const images = pictures.map((svg) => Object.assign(element("img"), {
      src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: "The value above, as a picture",
    }));
    this.output.replaceChildren(...(text ? [element("pre", "", text)] : []), ...images);
    const list = element("ul", "messages");
    listMessages(list, error ? [{ kind: "error", text: error, line }] : [], this.editor);
    if (error) this.output.append(list);
  }
}

// An example or an exercise: one or more cells, and their buttons. This class serves an answer in
// prose. Those below it add `request` and `show`, and so can run.
class Example {
  constructor(box) {
    const { language, exercise, stages } = box.dataset, codes = [...box.querySelectorAll(".code")];
    const originals = codes.map((code) => code.textContent);
    const copy = examples.filter((other) => other.cells[0].about.example === originals.join("\n")).length;
    const place = { copy, introduction: introduction(box), sequel: box.nextElementSibling?.textContent ?? "" };
    const about = (i) => (exercise ? { exercise, original: originals[i] } : { ...aboutCell(originals, i), ...place });
    this.cells = codes.map((code, i) => new Cell(code, language, about(i)));
    for (const cell of this.cells) cell.editor.area.addEventListener("input", () => this.edited(cell.save()));
    Object.assign(this, { box, exercise, isChecked: Boolean(exercise) && exercise !== FREE_CELL });

    box.append(copyOf("actions"));
    const on = (name, act) => this.part(name).addEventListener("click", act);
    on("run", () => this.run());
    on("check", () => this.check(0));
    on("stop", () => python.stop());
    on("reset", () => this.replace((cell) => cell.about.original, "undo"));
    on("undo", () => this.replace((cell) => cell.undo, "reset"));
    this.part("run").hidden = language === "text";
    this.part("check").hidden = language === "text" || !this.isChecked;
    for (const control of box.querySelectorAll("[data-for]")) control.hidden = control.dataset.for !== language;
    for (let stage = 1; stage <= stages; stage++) {
      const button = element("button", "stage", `Stage ${stage}`);
      button.addEventListener("click", () => this.check(stage));
      this.part("check").before(button);
      this.part("check").textContent = "All stages";
    }
    box.addEventListener("keydown", (event) => {
      if (!isRunKey(event)) return;
      event.preventDefault();
      box.querySelector(".run:not([hidden]), .check:not([hidden])")?.click();
    });
  }

  part(name) {
    return this.box.querySelector(`.actions .${name}, .actions ~ .${name}`);
  }

  get texts() {
    return this.cells.map((cell) => cell.editor.text);
  }

  get changed() {
    return this.cells.some((cell) => cell.changed);
  }

  // The button that was pressed goes away, so the focus moves to the one that takes it back.
  replace(textFor, opposite) {
    this.edited(this.cells.map((cell) => cell.replace(textFor(cell))).every(Boolean));
    this.part(opposite).focus();
    if (!this.exercise) this.run();
  }

  edited(isStored = true) {
    for (const example of this.dependants()) example.box.classList.add("stale");
    this.part("verdict").classList.add("stale");
    if (python.view === this) python.abandon();
    this.say(isStored ? "" : "This edit cannot be kept for your next visit");
    this.refresh();
  }

  dependants() {
    return [this];
  }

  refresh() {
    this.part("reset").hidden = !this.changed;
    this.part("undo").hidden = this.cells.every((cell) => cell.undo === undefined);
    this.part("revised").hidden = !this.cells.some((cell) => cell.revised);
  }

  // Whatever else is running is no longer wanted. A reply is dropped if its question is out of date.
  ask(request, show) {
    if (python.view !== this) {
      python.view?.say("");
      python.view?.stoppable(false);
      python.view = this;
    }
    python.abandon();
    let sent;
    python.submit({
      message: () => ({ request: (sent = request()) }),
      done: (reply) => {
        if (!same(sent, request())) return;
        this.say("Done");
        this.part("messages").replaceChildren();
        show(reply);
      },
    });
  }

  run() {
    this.ask(() => this.request(), (reply) => this.show(reply));
  }

  // The stage 0 stands for all stages, and is also that of an exercise which has none.
  check(stage) {
    const [{ editor }] = this.cells, verdict = this.part("verdict");
    verdict.classList.add("stale");
    this.ask(() => ({ action: "check", exercise: this.exercise, text: editor.text, stage }), (reply) => {
      const kind = reply.right ? "right" : "error", label = reply.right ? "✓ " : "";
      verdict.classList.remove("stale");
      listMessages(verdict, [{ kind, label, text: reply.message, line: reply.line }], editor);
      if (reply.text) verdict.prepend(element("li", "printed", reply.text));
    });
  }

  say(...news) {
    showProgress(this.part("status"), this.part("progress"), ...news);
  }

  stoppable(whether) {
    this.part("stop").hidden = !whether;
  }

  fail(message) {
    listMessages(this.part("messages"), [message], this.cells[0].editor);
  }
}

class DiceExample extends Example {
  constructor(box) {
    super(box);
    this.part("exact").addEventListener("change", () => {
      box.classList.add("stale");
      this.refresh();
      this.run();
    });
  }

  question() {
    return { ...withFlags(this.texts[0]), exact: this.part("exact").checked };
  }

  request() {
    return { action: "run", example: true, ...this.question() };
  }

  refresh() {
    super.refresh();
    // The box follows the program's comment whenever that changes.
    const { exact } = withFlags(this.texts[0]);
    if (exact !== this.saidExact) this.part("exact").checked = this.saidExact = exact;
    this.part("open").href = `${settings.top}index.html${fragment(this.question())}`;
  }

  show(reply) {
    const [{ editor, output }] = this.cells;
    this.box.classList.remove("stale");
    output.replaceChildren(...(reply.tables ? answer(reply) : []));
    listMessages(this.part("messages"), reply.messages, editor);
  }
}

// The Python examples of a page are one session, so each is run after those above it. An exercise
// stands alone, as it does when it is checked.
class PythonExample extends Example {
  session() {
    if (this.isChecked) return [this];
    return examples.filter((example) => example instanceof PythonExample && !example.isChecked);
  }

  upToHere() {
    return this.session().slice(0, this.session().indexOf(this) + 1);
  }

  dependants() {
    return this.session().slice(this.upToHere().length - 1);
  }

  request() {
    return { action: "python", cells: this.upToHere().flatMap((example) => example.texts) };
  }

  // What is above keeps its output unless that is out of date, so that the page does not jump.
  show({ outputs }) {
    for (const example of this.upToHere()) {
      const own = outputs.splice(0, example.cells.length);
      if (example !== this && !example.box.classList.contains("stale")) continue;
      example.box.classList.remove("stale");
      example.cells.forEach((cell, i) => cell.show(own[i]));
    }
    const above = this.upToHere().slice(0, -1);
    if (above.some((example) => example.changed) && above.some(({ box }) => box.querySelector(".output .error"))) {
      this.say("Done, but an example above this one has an error");
    }
  }
}

function introduction(box) {
  let before = box.previousElementSibling;
  while (before && (before.matches(".example") || !before.textContent.trim())) before = before.previousElementSibling;
  return before?.textContent ?? "";
}

// Work that has no cell is shown at the top of the page, until the student discards it.
function placeless(edit) {
  const item = copyOf("placeless-edit"), { text, original } = edit.value, kept = edit.value;
  item.querySelector(".text").textContent = text;
  item.querySelector(".original").textContent = original;
  item.querySelector("details").hidden = !original;
  item.querySelector("button").addEventListener("click", ({ target }) => {
    const isDiscarded = item.classList.toggle("discarded");
    edit.save(isDiscarded ? null : kept);
    target.textContent = isDiscarded ? "Undo" : "Discard";
  });
  return item;
}

function restoreEdits() {
  const edits = Work.all("edit"), places = placeEdits(edits, examples.flatMap((example) => example.cells));
  for (const example of examples) {
    const news = example.cells.map((cell) => cell.restore(places.get(cell) ?? new Work("edit")));
    if (news.includes(true)) example.edited();
    else example.refresh();
  }
  const placed = new Set(places.values()), others = edits.filter((edit) => !placed.has(edit) && edit.value.text);
  byId("placeless").hidden = !others.length;
  byId("placeless").lastElementChild.replaceChildren(...others.map(placeless));
}

const KINDS = { dice: DiceExample, python: PythonExample, text: Example };
const examples = [];
for (const box of document.querySelectorAll(".example")) examples.push(new KINDS[box.dataset.language](box));
migrateEdits();
restoreEdits();
// An edit that is in its right place learns what stands around it today, for the next revision.
for (const cell of examples.flatMap((example) => example.cells)) {
  const edit = cell.edit.value;
  if (edit && !cell.revised && !same(edit, { ...edit, ...cell.about })) cell.save();
}
onOtherTabs(restoreEdits);
if (!examples[0]?.exercise) examples[0]?.say("Every example can be edited");

// The page of a source file has a listing, and no examples.
if (byId("listing")) {
  const text = byId("listing").textContent;
  byId("save").href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  if (byId("save").download.endsWith(".py")) byId("listing").replaceChildren(paint(text, "python"));
}
