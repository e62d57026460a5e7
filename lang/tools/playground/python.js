// The page's side of the worker in which Python runs.
"use strict";

const PATIENCE = 1500; // milliseconds
const NEEDS_SERVER = "this page needs a web server. Run python -m http.server in the site's folder, "
  + "or python -m lang playground --serve";
// Browsers have different words for a stack that is full.
const OVERFLOW = /call stack size|too much recursion/i;
const TOO_DEEP = "this is nested too deeply for a browser's stack. Look for a recursion that never ends, "
  + "or use a loop or a chain of lets in its place";

// One job runs at a time. A later one waits, in the place of any that was waiting.
const python = {
  worker: null, ready: false, running: null, waiting: null,
  view: null, // the page's: say(words, busy, share), fail(message) and stoppable(whether)

  start() {
    this.ready = false;
    this.view.say("Loading Python", true, 0);
    // Browsers refuse a worker from a file in different ways, so none is asked.
    if (location.protocol === "file:") return this.fail(NEEDS_SERVER);
    this.worker = new Worker(`${settings.top}worker.js?${settings.stamp}`, { type: "module" });
    this.worker.onerror = (event) => this.fail(event.message || "worker.js could not be loaded");
    this.worker.onmessage = ({ data }) => this.hear(data);
    this.worker.postMessage({ settings });
  },

  hear({ progress, share, failure, reply }) {
    if (progress) return this.view.say(progress, true, share);
    if (failure !== undefined) return this.fail(failure);
    const job = this.running;
    this.ready = true;
    this.running = null;
    this.view.say(job ? "" : "Ready");
    job?.done(reply);
    this.next();
  },

  submit(job) {
    this.waiting = job;
    if (!this.worker) this.start();
    this.next();
  },

  next() {
    if (this.ready && !this.running && this.waiting) {
      [this.running, this.waiting] = [this.waiting, null];
      this.worker.postMessage(this.running.message());
      this.view.say("Working", true);
    }
    this.view.stoppable(Boolean(this.running || this.waiting));
  },

  // Ending the worker is the one way to stop it that always works.
  end() {
    if (this.worker) this.worker.onmessage = this.worker.onerror = null;
    this.worker?.terminate();
    Object.assign(this, { worker: null, ready: false, running: null, waiting: null });
    this.next();
  },

  // The job under way is no longer wanted. A short one is over sooner than Python could start again.
  abandon() {
    const job = this.running;
    if (job) setTimeout(() => this.running === job && this.restart(), PATIENCE);
  },

  restart() {
    const next = this.waiting;
    this.end();
    if (next) this.submit(next);
    else this.start();
  },

  fail(why) {
    const what = this.ready ? "Python gave up" : "Python could not be loaded";
    this.end();
    this.view.say("Run tries again");
    this.view.fail({ kind: "error", text: `${what}: ${OVERFLOW.test(why) ? TOO_DEEP : why.split("\n").at(-1)}` });
  },

  stop() {
    if (!this.running && !this.waiting) return;
    this.end();
    this.view.say("Stopped");
  },
};

// A share of the work makes the bar fill. Without one it only shows that something goes on.
function showProgress(status, bar, words, busy = false, share = undefined) {
  status.textContent = words;
  bar.hidden = !busy;
  if (share === undefined) bar.removeAttribute("value");
  else bar.value = share;
}
