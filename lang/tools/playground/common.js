// What every page needs: its settings, and a memory.
"use strict";

const byId = (id) => document.getElementById(id);
const settings = JSON.parse(byId("settings").textContent);

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// A folder and its index.html are one page, whose memory is kept under the folder's name. It may
// still be found under the other. 1 is the version of what is stored.
function storageNames(key) {
  const paths = [location.pathname, location.pathname.replace(/\/index\.html$/, "/")];
  return paths.map((path) => `pydice 1 ${path} ${key}`);
}

// A browser may refuse to store anything. The page then works without a memory.
function stored(key) {
  try {
    const [own, shared] = storageNames(key).map((name) => localStorage.getItem(name));
    return JSON.parse(own ?? shared);
  } catch {
    return null;
  }
}

// Null forgets. Gives whether it worked.
function store(key, value) {
  try {
    const [own, shared] = storageNames(key);
    if (value === null) localStorage.removeItem(shared);
    else localStorage.setItem(shared, JSON.stringify(value));
    if (own !== shared) localStorage.removeItem(own);
    return true;
  } catch {
    return false;
  }
}
