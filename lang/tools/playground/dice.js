// A question about a Dice program, and its answer as bars. All that is shown is set as text.
"use strict";

// A question has a field for each control of the playground, and `parameters` for its sliders. Those
// are pairs of a name and a value. A link or a draft may lack any field.
const CONTROLS = { program: "", evidence: "", show: "result", exact: false, ...settings.options };
const DEFAULTS = { ...CONTROLS, parameters: [] };
const FLAG = /--(?:(exact)\b|(recursion-limit|max-list-length|strategy|without)[ =](\w+)|(evidence) (\S+=\S*[^\s.,]))/g;
const BOUND = /--(recursion-limit|max-list-length)/g;
const FIELDS = { "recursion-limit": "limit", "max-list-length": "length", strategy: "strategy" };

// A program may name the flags that it needs in a comment, and they then set the controls. The bounds
// in a "Run with" line at its top are left out, because pydice reads those itself at every run.
function withFlags(program) {
  const question = { ...DEFAULTS, program }, [heading] = /^(?:\s+|\/\/.*)*/.exec(program);
  const rest = heading.replace(/^[ \t]*\/\/[ \t]*Run with\b.*/gm, (line) => line.replace(BOUND, ""));
  const comments = ((rest + program.slice(heading.length)).match(/\/\/.*/g) ?? []).join("\n");
  for (const [, exact, flag, value, evidence, given] of comments.matchAll(FLAG)) {
    if (exact) question.exact = true;
    else if (evidence) question.evidence += (question.evidence && ", ") + given;
    else if (flag === "without") question.without += (question.without && " ") + value;
    else question[FIELDS[flag]] = value;
  }
  return question;
}

// The end of the address at which the playground asks this question. It has the controls that differ
// from their defaults, a field `set` for each moved slider, and the version `v`.
function fragment({ parameters, ...controls }) {
  const fields = Object.entries(controls).filter(([id, x]) => id === "program" || x !== DEFAULTS[id]);
  const sliders = parameters.map((pair) => ["set", pair.join("=")]);
  return `#${new URLSearchParams([...fields, ...sliders, ["v", VERSION]])}`;
}

function distribution({ name, rows, remark, moments }) {
  const table = element("table", "bars"), largest = Math.max(...rows.map((row) => row[2])) || 1;
  table.createCaption().textContent = name || "Result";
  for (const [value, probability, share] of rows) {
    const row = table.insertRow();
    row.append(Object.assign(element("th", "", value), { scope: "row" }), element("td", "", probability));
    row.insertCell().appendChild(element("div", "bar")).style.width = `${100 * share / largest}%`;
  }
  const parts = remark ? [table, element("p", "small", remark)] : [table];
  if (moments.length) parts.push(element("p", "moments", `Mean ${moments[0]}, variance ${moments[1]}`));
  return parts;
}

function answer({ tables, more, evidence, cut_off, size }) {
  const parts = tables.flatMap(distribution);
  if (more) parts.push(element("p", "small", `and ${more} more`));
  if (evidence !== "1") parts.push(element("p", "evidence", `Probability of the evidence: ${evidence}`));
  if (cut_off !== "0") parts.push(element("p", "cut-off", `Probability that a run is cut off: ${cut_off}`));
  return [...parts, element("p", "size", `Size: ${size}`)];
}

// A message with a place gets a button that leads there.
function listMessages(list, messages, editor) {
  editor.mark(messages);
  list.replaceChildren(...messages.map((message) => {
    const { kind, label = `${kind}: `, text, line, column } = message, item = element("li", kind, label + text);
    if (line) {
      const place = element("button", "", column ? `line ${line}, column ${column}` : `line ${line}`);
      place.addEventListener("click", () => editor.goTo(message));
      // A text that names the line itself gets the button in that place.
      const [, before = "", after] = /^(.*?)\bLine \d+(?:, column \d+)?:(.*)/s.exec(label ? "" : text) ?? [];
      item.replaceChildren(before, place, after ?? ` ${label}${text}`);
    }
    return item;
  }));
}
