// A text area with line numbers, colours, and marks at the places of errors and warnings.
"use strict";

const MAX_PAINTED = 60000; // characters; a longer text stays plain, so that typing stays quick
const WORD = /[\p{L}_][\p{L}\p{N}_]*|[0-9.]+(?:[eE][-+]?[0-9]+)?|\s+|./u;
const STRING = /"""[^]*?"""|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/;
const TOKENS = {
  dice: new RegExp(`(?<comment>//.*)|${WORD.source}`, "gu"),
  python: new RegExp(`(?<comment>#.*)|(?<string>${STRING.source})|${WORD.source}`, "gu"),
};
const INDENTS = { dice: "  ", python: "    " };
// These words of Dice are not reserved, so they are keywords only where they have their meaning.
const IN_PLACE = /^(param\s+\S+\s*=|(fold|min|max|abs|floor)\s*\(|num\b)/;

// `marks` has a style for each offset at which a message points.
function paint(text, language, marks = new Map()) {
  const spans = document.createDocumentFragment(), keywords = new Set(settings.keywords[language]);
  for (const { 0: word, index, groups } of `${text} `.matchAll(TOKENS[language])) {
    let style = groups.comment ? "comment" : groups.string ? "string" : /^\.?[0-9]/.test(word) ? "number" : "";
    const inPlace = language === "dice" && IN_PLACE.test(text.slice(index, index + 80));
    if (keywords.has(word) || inPlace) style = "keyword";
    // A mark at the end of a line gets a space to show on.
    if (marks.has(index) && /^\s/.test(word)) {
      spans.append(element("span", marks.get(index), " "), word.replace(/^[^\n]/, ""));
    } else {
      style = marks.get(index) ?? style;
      spans.append(style ? element("span", style, word) : word);
    }
  }
  return spans;
}

const isRunKey = (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey);

// Tab indents, but must not trap someone who walks through the page by keyboard. So it moves on
// if it has just led into the editor, and after Esc.
let tabMovesOn = false;
addEventListener("pointerdown", () => (tabMovesOn = false));
addEventListener("input", () => (tabMovesOn = false));
addEventListener("keydown", ({ key, defaultPrevented }) => {
  if (key !== "Shift") tabMovesOn = key === "Escape" || (key === "Tab" && !defaultPrevented);
});

// `box` has the three layers, as in page.html. The language "text" is prose, without colours.
class Editor {
  constructor(box, language) {
    const [area, painted, gutter] = ["textarea", ".painted", ".gutter"].map((part) => box.querySelector(part));
    Object.assign(this, { box, area, painted, gutter, language });
    area.addEventListener("input", () => this.mark([]));
    area.addEventListener("scroll", () => this.follow());
    if (language === "text") Object.assign(area, { wrap: "soft", spellcheck: true });
    else area.addEventListener("keydown", (event) => this.pressed(event));
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.area.setSelectionRange(0, 0);
    this.area.scrollTo(0, 0);
    this.mark([]);
  }

  pressed(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    if (event.key === "Enter") this.type(`\n${/^[ \t]*/.exec(this.lineToCaret())[0]}`);
    else if (event.key === "Tab" && !tabMovesOn) this.indent(event.shiftKey);
    else return;
    event.preventDefault();
  }

  lineToCaret() {
    return this.text.slice(0, this.area.selectionStart).split("\n").at(-1);
  }

  // This old command is the only way to change the text that Ctrl+Z can take back.
  type(text) {
    document.execCommand(text ? "insertText" : "delete", false, text);
  }

  // Selected lines move as a whole, so that Tab never replaces a selection.
  indent(outwards) {
    const { selectionStart: from, selectionEnd: to } = this.area, step = INDENTS[this.language];
    if (from === to && !outwards) return this.type(step);
    const start = from - this.lineToCaret().length, end = `${this.text}\n`.indexOf("\n", Math.max(from, to - 1));
    const lines = this.text.slice(start, end);
    const moved = outwards ? lines.replace(new RegExp(`^( {1,${step.length}}|\t)`, "gm"), "") : lines.replace(/^/gm, step);
    if (moved === lines) return;
    this.area.setSelectionRange(start, end);
    this.type(moved);
    const caret = Math.max(start, from + moved.length - lines.length);
    if (from === to) this.area.setSelectionRange(caret, caret);
    else this.area.setSelectionRange(start, start + moved.length);
  }

  // Lines and columns count from 1, and columns in code points. Without a column, the place is the
  // line's first word.
  offset({ line, column }) {
    const lines = this.area.value.split("\n"), own = lines[line - 1] ?? "";
    const start = Array.from(own).slice(0, column ? column - 1 : own.search(/\S|$/)).join("");
    return [...lines.slice(0, line - 1), start].join("\n").length;
  }

  // Browsers do not scroll to a caret that a script has set. Which element scrolls depends on the page.
  goTo(place) {
    const at = this.offset(place), style = getComputedStyle(this.area);
    this.area.focus();
    this.area.setSelectionRange(at, at);
    const ruler = Object.assign(element("canvas").getContext("2d"), { font: `${style.fontSize} ${style.fontFamily}` });
    const x = ruler.measureText(this.lineToCaret().replaceAll("\t", "    ")).width;
    for (const pane of [this.area, this.area.parentNode, this.box]) {
      pane.scrollTo(x - pane.clientWidth / 2, (place.line - 3) * parseFloat(style.lineHeight));
    }
  }

  mark(messages) {
    const text = this.area.value, placed = messages.filter((message) => message.line);
    const plain = this.area.parentNode.classList.toggle("plain", text.length > MAX_PAINTED);
    const marks = new Map(placed.map((message) => [this.offset(message), message.kind]));
    if (plain) this.painted.replaceChildren();
    else this.painted.replaceChildren(this.language === "text" ? `${text} ` : paint(text, this.language, marks));
    const kinds = new Map(placed.map(({ line, kind }) => [line, kind])), numbers = [""];
    for (let line = 1, count = text.split("\n").length; line <= count; line++) {
      if (kinds.has(line)) numbers.push(element("span", kinds.get(line), line), "\n");
      else numbers[numbers.length - 1] += `${line}\n`;
    }
    this.gutter.replaceChildren(...numbers);
    this.follow();
  }

  follow() {
    this.gutter.scrollTop = this.area.scrollTop;
    this.painted.scrollTo(this.area.scrollLeft, this.area.scrollTop);
  }
}
