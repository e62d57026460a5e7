// A text area with line numbers, colours, and marks at the places of errors and warnings.
"use strict";

const MAX_PAINTED = 60000; // characters; a longer text stays plain, so that typing stays quick
const WORD = /[\p{L}_][\p{L}\p{N}_]*|[0-9.]+(?:[eE][-+]?[0-9]+)?|\s+|./u;
const STRING = /"""[^]*?"""|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/;
const TOKENS = {
  dice: new RegExp(`(?<comment>//.*)|${WORD.source}`, "gu"),
  python: new RegExp(`(?<comment>#.*)|(?<string>${STRING.source})|${WORD.source}`, "gu"),
};
// Words of Dice that are not reserved, where they have their meaning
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

// `box` has the three layers, as in page.html.
class Editor {
  constructor(box, language) {
    const [area, painted, gutter] = ["textarea", ".painted", ".gutter"].map((part) => box.querySelector(part));
    Object.assign(this, { area, painted, gutter, language });
    area.addEventListener("input", () => this.mark([]));
    area.addEventListener("scroll", () => this.follow());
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

  // Lines and columns count from 1, and columns in code points.
  offset({ line, column }) {
    const lines = this.area.value.split("\n"), before = lines.slice(0, line - 1);
    const start = Array.from(lines[line - 1] ?? "").slice(0, column - 1).join("");
    return [...before, start].join("\n").length;
  }

  goTo(place) {
    const at = this.offset(place), height = parseFloat(getComputedStyle(this.area).lineHeight);
    this.area.focus();
    this.area.setSelectionRange(at, at);
    this.area.scrollTop = (place.line - 3) * height;
  }

  mark(messages) {
    const text = this.area.value, placed = messages.filter((message) => message.line);
    const plain = this.area.parentNode.classList.toggle("plain", text.length > MAX_PAINTED);
    const marks = new Map(placed.map((message) => [this.offset(message), message.kind]));
    this.painted.replaceChildren(plain ? "" : paint(text, this.language, marks));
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
