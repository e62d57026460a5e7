// A question about a Dice program, and its answer as bars. All that is shown is set as text.
"use strict";

// Links and drafts have these fields. They may lack any of them.
const DEFAULTS = { program: "", evidence: "", show: "result", exact: false, ...settings.options };
const FLAG = /--(?:(exact)\b|(recursion-limit|max-list-length|strategy|without)[ =](\w+)|(evidence) (\S+=\S*[^\s.,]))/g;
const FIELDS = { "recursion-limit": "limit", "max-list-length": "length", strategy: "strategy" };

// A program may name the flags that it needs in a comment, as `export` writes them.
function withFlags(program) {
  const question = { ...DEFAULTS, program }, comments = (program.match(/\/\/.*/g) ?? []).join("\n");
  for (const [, exact, flag, value, evidence, given] of comments.matchAll(FLAG)) {
    if (exact) question.exact = true;
    else if (evidence) question.evidence += (question.evidence && ", ") + given;
    else if (flag === "without") question.without += (question.without && " ") + value;
    else question[FIELDS[flag]] = value;
  }
  return question;
}

// The end of the address at which the playground asks this question
function fragment(question) {
  const changed = Object.entries(question).filter(([id, x]) => id === "program" || x !== DEFAULTS[id]);
  return `#${new URLSearchParams(changed)}`;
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

function listMessages(list, messages, editor) {
  editor.mark(messages);
  list.replaceChildren(...messages.map((message) => {
    const item = element("li", message.kind, `${message.kind}: ${message.text}`);
    if (message.line) {
      const place = element("button", "", `line ${message.line}, column ${message.column}`);
      place.addEventListener("click", () => editor.goTo(message));
      item.prepend(place, " ");
    }
    return item;
  }));
}
