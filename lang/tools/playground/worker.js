// Loads Python, and hands it the page's requests. They are passed as data, and never run as code.
"use strict";

const PROGRESS_EVERY = 200; // milliseconds
// A browser insists on these types, and many servers do not know them. So the server's are ignored.
const TYPES = { wasm: "application/wasm", mjs: "text/javascript" };
let session, python, due = 0, received = 0, expected = 0;

function progress(words, share) {
  if (performance.now() < due) return;
  due = performance.now() + PROGRESS_EVERY;
  postMessage({ progress: words, share });
}

const fail = (fault) => postMessage({ failure: String(fault?.message ?? fault).trim() });

// Pyodide tells nothing of its downloads, and waits for ever if one fails. So they are watched here.
const download = self.fetch;
self.fetch = async (address, options) => {
  const url = String(address.url ?? address), pieces = [];
  try {
    const response = await download(address, options);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    for (let reader = response.body.getReader(), read; !(read = await reader.read()).done;) {
      pieces.push(read.value);
      received += read.value.length;
      const [part, whole] = [received, Math.max(received, expected)].map((n) => (n / 1e6).toFixed(1));
      progress(`Loading Python: ${part} of ${whole} MB`, part / whole);
    }
  } catch (fault) {
    fail(`${url} could not be fetched: ${fault.message}`);
    throw fault;
  }
  const type = TYPES[url.split(".").at(-1)] ?? "application/octet-stream";
  return new Response(new Blob(pieces), { headers: { "Content-Type": type } });
};
const instantiate = WebAssembly.instantiateStreaming;
WebAssembly.instantiateStreaming = (...parts) => instantiate(...parts).catch((fault) => {
  fail(fault);
  throw fault;
});

async function module(url) {
  const response = await fetch(url);
  return import(URL.createObjectURL(await response.blob()));
}

async function start({ pyodide, archive, size }) {
  expected = size;
  const indexURL = new URL(pyodide, location.href).href;
  const [{ loadPyodide }, { default: createPyodideModule }, packages] = await Promise.all([
    module(`${indexURL}pyodide.mjs`), module(`${indexURL}pyodide.asm.mjs`), fetch(archive),
  ]);
  python = await loadPyodide({ indexURL, createPyodideModule });
  postMessage({ progress: "Starting pydice", share: 1 });
  python.unpackArchive(await packages.arrayBuffer(), "zip");
  session = python.pyimport("lang.tools.playground.session").Session((phase) => progress(phase ? `Working: ${phase}` : "Working"));
}

onmessage = async ({ data: { settings, request, bytes } }) => {
  try {
    if (settings) await start(settings);
    if (bytes) python.FS.writeFile(request.path, new Uint8Array(bytes));
    due = performance.now() + PROGRESS_EVERY;
    postMessage({ reply: settings ? {} : JSON.parse(session.handle(JSON.stringify(request))) });
  } catch (fault) {
    fail(fault);
  }
};
