// A page that was made from Markdown. Its examples become editors, and run in place.
"use strict";

const copyOf = (id) => byId(id).content.firstElementChild.cloneNode(true);

// An example's code is in one or more cells. Each has an editor, and below it what it shows.
class Example {
  constructor(box) {
    const language = box.dataset.language, actions = copyOf("actions");
    this.cells = [...box.querySelectorAll(".code")].map((code) => {
      const layers = copyOf("editor"), editor = new Editor(layers, language);
      const cell = { editor, original: code.textContent, output: code.nextElementSibling };
      editor.area.placeholder = code.title;
      editor.area.addEventListener("input", () => this.edited());
      code.replaceWith(layers);
      return cell;
    });
    this.box = box;
    this.part = (name) => box.querySelector(`.${name}`);
    box.append(actions);
    for (const control of actions.querySelectorAll(`[data-for]:not([data-for=${language}])`)) control.remove();
    this.part("run").addEventListener("click", () => this.run());
    this.part("stop").addEventListener("click", () => python.stop());
    this.part("reset").addEventListener("click", () => {
      this.texts = this.originals;
      this.edited();
      this.run();
    });
    box.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      if (event.ctrlKey || event.metaKey) this.run();
      else if (event.target.type !== "textarea" || event.isComposing || !keepIndent(event.target)) return;
      event.preventDefault();
    });
    // An edit is kept under the text that it replaces, so that it stays there when the page is revised.
    this.originals = this.cells.map((cell) => cell.original);
    const twins = examples.filter((other) => other.originals.join() === this.originals.join());
    this.key = `example ${twins.length} ${JSON.stringify(this.originals)}`;
    this.texts = stored(this.key) ?? this.originals;
  }

  get texts() {
    return this.cells.map((cell) => cell.editor.text);
  }

  set texts(texts) {
    this.cells.forEach((cell, i) => (cell.editor.text = texts[i]));
  }

  get changed() {
    return this.cells.some((cell) => cell.editor.text !== cell.original);
  }

  edited() {
    if (!store(this.key, this.changed ? this.texts : null)) this.say("This edit cannot be kept for your next visit");
    for (const example of this.dependants()) example.box.classList.add("stale");
    this.refresh();
  }

  refresh() {
    this.part("reset").hidden = !this.changed;
  }

  // Whatever else is running is no longer wanted.
  run() {
    if (python.view !== this) {
      python.view?.say("");
      python.view?.stoppable(false);
      python.view = this;
    }
    python.abandon();
    let sent;
    python.submit({
      message: () => ({ request: (sent = this.request()) }),
      done: (reply) => {
        if (JSON.stringify(sent) !== JSON.stringify(this.request())) return;
        this.say("Done");
        this.part("messages").replaceChildren();
        this.show(reply);
      },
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
      this.refresh();
      this.run();
    });
  }

  question() {
    return { ...withFlags(this.texts[0]), exact: this.part("exact").checked };
  }

  request() {
    return { action: "run", example: true, ...this.question(), parameters: [] };
  }

  dependants() {
    return [this];
  }

  refresh() {
    super.refresh();
    const { exact } = withFlags(this.texts[0]); // the box follows the comment whenever that changes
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

// The Python examples of a page are one session, so each is run after those above it.
class PythonExample extends Example {
  session() {
    return examples.filter((example) => example instanceof PythonExample);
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

  // What is above keeps its place unless it is out of date, so that the page does not jump.
  show({ outputs }) {
    for (const example of this.upToHere()) {
      const own = outputs.splice(0, example.cells.length);
      if (example !== this && !example.box.classList.contains("stale")) continue;
      example.box.classList.remove("stale");
      example.cells.forEach((cell, i) => showOutput(cell, own[i]));
    }
    const above = this.upToHere().slice(0, -1);
    if (above.some((example) => example.changed) && above.some((example) => example.part("output .error"))) {
      this.say("Done, but an example above this one has an error");
    }
  }
}

function showOutput({ editor, output }, { text, pictures, error, line }) {
  const images = pictures.map((svg) => Object.assign(element("img"), {
    src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: "The value above, as a picture",
  }));
  const column = 1 + (editor.text.split("\n")[line - 1]?.search(/\S|$/) ?? 0);
  editor.mark(error ? [{ kind: "error", line, column }] : []);
  output.replaceChildren(
    ...(text ? [element("pre", "", text)] : []), ...images, ...(error ? [element("pre", "error", error)] : []),
  );
}

// A new line starts where the last one did. The old command is the only one that Undo knows.
function keepIndent(area) {
  const line = area.value.slice(0, area.selectionStart).split("\n").at(-1);
  return document.execCommand("insertText", false, `\n${/^ */.exec(line)[0]}`);
}

const examples = [];
for (const box of document.querySelectorAll(".example")) {
  examples.push(box.dataset.language === "dice" ? new DiceExample(box) : new PythonExample(box));
}
for (const example of examples) example.changed ? example.edited() : example.refresh();
examples[0]?.say("Every example can be edited");

// A source file
if (byId("listing")) {
  const text = byId("listing").textContent;
  byId("save").href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  if (byId("save").download.endsWith(".py")) byId("listing").replaceChildren(paint(text, "python"));
}
