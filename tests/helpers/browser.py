"""Headless Chromium, driven over its DevTools pipe: real key presses and clicks, and no socket."""

import base64
import json
import os
import select
import shutil
import subprocess
import time
from contextlib import contextmanager

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe"),
)
KEY_CODES = {"PageUp": 33, "PageDown": 34, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowRight": 39}
KEY_CODES |= {"Tab": 9, "Enter": 13, "ArrowDown": 40, "Escape": 27, " ": 32}
CTRL, SHIFT = 2, 8
PATIENCE = 300  # Only a test that fails waits so many seconds, and a busy machine can be slow.


def find_chromium():
    return next(filter(None, map(shutil.which, NAMES)), None)


class Browser:
    """`events` has what the page reported since it was opened."""

    def __init__(self, profile):
        root = hasattr(os, "geteuid") and os.geteuid() == 0
        command = [
            find_chromium(),
            *FLAGS,
            f"--user-data-dir={profile}",
        ]
        if root:
            command.append("--no-sandbox")
        # Chromium reads descriptor 3 and writes to 4.
        self.process = subprocess.Popen(
            [
                "sh",
                "-c",
                'exec "$@" 3<&0 4>&1 </dev/null >/dev/null',
                "sh",
                *command,
                "about:blank",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self.received, self.count, self.session, self.events = b"", 0, {}, []

    def start(self):
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.send(f"{domain}.enable")
        self.resize(1280, 800)
        self.target = target

    @contextmanager
    def other_tab(self):
        """Within this block, all goes to a new tab."""
        own = self.session, self.target
        self.start()
        try:
            yield
        finally:
            self.send("Target.closeTarget", **self.target)
            self.session, self.target = own
            self.send("Page.bringToFront")

    def close(self):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)

    def read(self):
        while b"\0" not in self.received:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium is silent"
            more = self.process.stdout.read(2**20)
            assert more, "Chromium has ended"
            self.received += more
        text, _, self.received = self.received.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def send(self, method, **params):
        self.count += 1
        request = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self.read()).get("id") != self.count:
            pass
        assert "error" not in message, message
        return message["result"]

    def seen(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]

    def open(self, path, fragment=""):
        self.events.clear()
        self.send(
            "Page.navigate", url=(path if isinstance(path, str) else path.as_uri()) + fragment
        )
        while not self.seen("Page.loadEventFired", "Page.navigatedWithinDocument"):
            self.read()

    def reload(self):
        self.events.clear()
        self.send("Page.reload")
        while not self.seen("Page.loadEventFired"):
            self.read()

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def ask(self, script):
        answer = self.send("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        found = f"document.querySelectorAll({json.dumps(selector)})"
        return self.ask(f"[...{found}].map(e => e.textContent)")

    def text(self, selector):
        (only,) = self.texts(selector)
        return only

    def wait(self, condition):
        """Until a script gives something true, which is returned."""
        end = time.monotonic() + PATIENCE
        while not (found := self.ask(condition)):
            assert time.monotonic() < end, (condition, self.ask("document.body.innerText"))
            time.sleep(0.05)
        return found

    def press(self, key, modifiers=0):
        event = {"key": key, "windowsVirtualKeyCode": KEY_CODES[key], "modifiers": modifiers}
        for kind in ("rawKeyDown", "keyUp"):
            self.send("Input.dispatchKeyEvent", type=kind, **event)

    def type(self, text):
        self.send("Input.insertText", text=text)

    def click(self, selector):
        found = f"document.querySelector({json.dumps(selector)})"
        self.ask(f"{found}.scrollIntoView({{block: 'nearest'}})")
        box = self.ask(f"{found}.getBoundingClientRect().toJSON()")
        assert box["width"], f"{selector} is not shown"
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.send("Page.captureScreenshot")["data"]))
