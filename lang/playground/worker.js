// Loads Python, and hands it the page's requests. They are passed as data, and never run as code.
"use strict";

const PROGRESS_EVERY = 200; // milliseconds
let session, python, due = 0, received = 0;

function progress(words) {
  if (performance.now() < due) return;
  due = performance.now() + PROGRESS_EVERY;
  postMessage({ progress: words });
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
      progress(`Loading Python: ${(received / 1e6).toFixed(1)} of about 13 MB`);
    }
  } catch (fault) {
    fail(`${url} could not be fetched: ${fault.message}`);
    throw fault;
  }
  const type = url.endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
  return new Response(new Blob(pieces), { headers: { "Content-Type": type } });
};
const instantiate = WebAssembly.instantiateStreaming;
WebAssembly.instantiateStreaming = (...parts) => instantiate(...parts).catch((fault) => {
  fail(fault);
  throw fault;
});

async function start({ pyodide, archive }) {
  const indexURL = new URL(pyodide, location.href).href;
  const { loadPyodide } = await import(`${indexURL}pyodide.mjs`);
  const [loaded, packages] = await Promise.all([loadPyodide({ indexURL }), fetch(archive)]);
  postMessage({ progress: "Starting pydice" });
  python = loaded;
  python.unpackArchive(await packages.arrayBuffer(), "zip");
  session = python.pyimport("lang.playground.session").Session((phase) => progress(`Working: ${phase}`));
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
