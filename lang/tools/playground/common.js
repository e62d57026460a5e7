// What every page needs: its settings, and a memory.
"use strict";

const byId = (id) => document.getElementById(id);
const settings = JSON.parse(byId("settings").textContent);

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// The memory is the browser's localStorage. A name in it is "pydice VERSION PAGE KEY", and a value
// is JSON. page.js and edits.js say what they keep there, and they migrate what version 1 kept.
const VERSION = 2;
// A folder and its index.html are one page.
const PAGE = location.pathname.replace(/\/index\.html$/, "/");
const PREFIX = `pydice ${VERSION} ${PAGE} `;

// A browser may be full, or may refuse to store anything. What it refused lasts for this visit.
const refused = new Map();

function storedNames() {
  try {
    return [...new Set([...Object.keys(localStorage), ...refused.keys()])];
  } catch {
    return [...refused.keys()];
  }
}

function stored(name) {
  try {
    return JSON.parse(refused.get(name) ?? localStorage.getItem(name));
  } catch {
    return null;
  }
}

// Storing null forgets. The result says whether the browser agreed.
function store(name, value) {
  try {
    if (value === null) localStorage.removeItem(name);
    else localStorage.setItem(name, JSON.stringify(value));
    refused.delete(name);
    return true;
  } catch {
    refused.set(name, JSON.stringify(value));
    return false;
  }
}

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

// One piece of the user's work, such as a draft or an edit. Each has a name of its own, so that a tab
// writes only what its user has changed.
class Work {
  constructor(kind, name = null) {
    Object.assign(this, { kind, name, value: name && stored(name) });
  }

  // The latest comes first.
  static all(kind) {
    const names = storedNames().filter((name) => name.startsWith(`${PREFIX}${kind} `));
    const found = names.map((name) => new Work(kind, name)).filter((work) => work.value);
    return found.sort((a, b) => b.value.saved - a.value.saved);
  }

  // If another tab has changed this piece unseen, that version stays, and this one gets a new name.
  save(value) {
    if (!this.name || !same(stored(this.name), this.value)) {
      this.name = `${PREFIX}${this.kind} ${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
    }
    this.value = value && { ...value, saved: Date.now() };
    return store(this.name, this.value);
  }
}

// Hands each key and value that version 1 stored for this page to `convert`. The old value is
// removed only if `convert` says that all of it is stored again.
function migrate(convert) {
  const prefixes = [`pydice 1 ${PAGE} `, `pydice 1 ${PAGE}index.html `];
  for (const prefix of prefixes) {
    for (const name of storedNames().filter((name) => name.startsWith(prefix))) {
      try {
        if (convert(name.slice(prefix.length), stored(name))) store(name, null);
      } catch {
        // What cannot be read is left as it is, and must not cost the user the rest.
      }
    }
  }
}

// Calls `refresh` whenever another tab may have changed the memory.
function onOtherTabs(refresh) {
  addEventListener("storage", ({ key }) => key?.startsWith(PREFIX) && refresh());
  addEventListener("pageshow", ({ persisted }) => persisted && refresh());
}
