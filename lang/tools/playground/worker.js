// Loads Python, and hands it the page's requests as JSON.
"use strict";

const PROGRESS_EVERY = 200; // milliseconds
// A browser insists on these types, and many servers do not know them. So the server's are ignored.
const TYPES = { wasm: "application/wasm", mjs: "text/javascript" };
const HOME = "/home/pyodide"; // where the archive is unpacked
let python, handle, untouched, runs = 0, due = 0, received = 0, expected = 0;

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

// Python frees a chain of objects by recursion, such as the traceback of a deep call or the steps of
// a long program. It puts the rest aside when its stack is nearly full. But WebAssembly has two stacks:
// the browser's, which is small and takes the calls, and one in memory, which is all that Python can see.
// Freeing hardly moves the second, so the first overflows. Here each function that frees a container
// is wrapped in one that moves the second stack by 32 KiB, and Python's guard acts after some 300 calls.
const CONTAINERS = "tuple, list, dict, set, TracebackType, FrameType, CellType, GeneratorType, MethodType, type('C', (), {})";
const TP_DEALLOC = 52; // the number of that function among the slots of a type
const WRAPPER = new Uint8Array([
  0, 97, 115, 109, 1, 0, 0, 0, //                     (module
  1, 5, 1, 96, 1, 127, 0, //                            (type $t (func (param i32)))
  2, 14, 2, 1, 101, 1, 102, 0, 0, //                    (import "e" "f" (func $free (type $t)))
  1, 101, 1, 115, 3, 127, 1, //                         (import "e" "s" (global $stack (mut i32)))
  3, 2, 1, 0, 7, 5, 1, 1, 119, 0, 1, 10, 26, 1, 24, 0, //  (func (export "w") (type $t)
  35, 0, 65, 128, 128, 2, 107, 36, 0, //                  $stack -= 32768
  32, 0, 16, 0, //                                        $free(the parameter)
  35, 0, 65, 128, 128, 2, 106, 36, 0, 11, //              $stack += 32768))
]);

function guardFreeing() {
  const { wasmTable, ___stack_pointer, _PyType_GetSlot } = python._module, wrapper = new WebAssembly.Module(WRAPPER);
  const types = python.runPython(`from types import *; kinds = ${CONTAINERS}; str([id(t) for t in kinds])`, { globals: python.toPy({}) });
  for (const type of JSON.parse(types)) {
    const slot = _PyType_GetSlot(type, TP_DEALLOC), imports = { e: { f: wasmTable.get(slot), s: ___stack_pointer } };
    wasmTable.set(slot, new WebAssembly.Instance(wrapper, imports).exports.w);
  }
}

// A student's code can change anything in Python, even the built-in functions. All of that lies in
// WebAssembly's memory, so putting back a copy of the memory undoes the run. That is much faster than
// starting Python again. Files lie outside that memory, so each run also gets a new folder.
function fromNothing(run) {
  const { FS } = python, folder = `/tmp/run${++runs}`;
  FS.mkdirTree(`${folder}/examples`);
  for (const name of FS.readdir(`${HOME}/examples`).filter((name) => !name.startsWith("."))) {
    FS.writeFile(`${folder}/examples/${name}`, FS.readFile(`${HOME}/examples/${name}`));
  }
  FS.chdir(folder);
  python.runPython("import random; random.seed()");
  untouched ??= python._module.HEAPU8.slice();
  const reply = run();
  python._module.HEAPU8.set(untouched);
  FS.chdir(HOME);
  return reply;
}

function replyTo(request) {
  const run = () => JSON.parse(handle(JSON.stringify(request)));
  return ["python", "check"].includes(request.action) ? fromNothing(run) : run();
}

async function start({ pyodide, stamp, size }) {
  expected = size;
  const indexURL = new URL(pyodide, location.href).href;
  const [{ loadPyodide }, { default: createPyodideModule }, packages] = await Promise.all([
    module(`${indexURL}pyodide.mjs`), module(`${indexURL}pyodide.asm.mjs`), fetch(`pydice.zip?${stamp}`),
  ]);
  python = await loadPyodide({ indexURL, createPyodideModule });
  postMessage({ progress: "Starting pydice", share: 1 });
  guardFreeing();
  python.unpackArchive(await packages.arrayBuffer(), "zip");
  python.FS.mkdirTree(`${HOME}/examples`);
  const { Responder } = python.pyimport("lang.tools.playground.replies");
  // This is looked up once. A proxy that was made during a run would point into memory that is put back.
  handle = Responder((phase) => progress(phase ? `Working: ${phase}` : "Working")).handle.copy();
  // What a run imports is forgotten with it, so the compiled modules are kept in files.
  python.runPython(`import sys; sys.path.append("${HOME}"); sys.dont_write_bytecode = False`);
}

onmessage = async ({ data: { settings, request, bytes } }) => {
  try {
    if (settings) await start(settings);
    if (bytes) python.FS.writeFile(request.path, new Uint8Array(bytes));
    due = performance.now() + PROGRESS_EVERY;
    postMessage({ reply: settings ? {} : replyTo(request) });
  } catch (fault) {
    fail(fault);
  }
};
