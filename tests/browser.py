"""A headless Chromium for tests of the page, driven through the DevTools protocol over a pipe."""

import base64
import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager

import pytest

DESKTOP, TABLET, PHONE = (1280, 900), (1000, 800), (375, 720)
_PATIENCE_SECONDS = 120
_FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    # The sandbox cannot start as root or in most containers, and only our own pages are opened.
    "--no-sandbox",
    "--disable-dev-shm-usage",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
_NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@contextmanager
def chromium(profile, *flags):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or os.name != "posix":
        (pytest.fail if os.environ.get("GLUCLI_REQUIRE_SHARED") else pytest.skip)("needs chromium")
    # Chromium reads commands from descriptor 3 and answers on descriptor 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", program, *_FLAGS, *flags]
    with subprocess.Popen(
        [*command, f"--user-data-dir={profile}"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


class Browser:
    """One tab. An uncaught error in a page's script, or a request to a server, fails the test."""

    def __init__(self, process):
        self._process, self._unread, self._last_id, self._session = process, b"", 0, {}
        self._events, self._is_phone = [], False
        tab = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **tab, flatten=True)
        for domain in ("Page", "Runtime", "Network"):
            self.send(f"{domain}.enable")
        self.send("Emulation.setFocusEmulationEnabled", enabled=True)

    def _receive(self):
        while b"\0" not in self._unread:
            is_ready = select.select([self._process.stdout], [], [], _PATIENCE_SECONDS)[0]
            chunk = os.read(self._process.stdout.fileno(), 1 << 20) if is_ready else b""
            assert chunk, "Chromium stopped answering"
            self._unread += chunk
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        assert message.get("method") != "Runtime.exceptionThrown", message
        if message.get("method") == "Network.requestWillBeSent":
            assert message["params"]["request"]["url"].startswith(("file:", "data:", "blob:"))
        self._events.append(message)
        return message

    def send(self, method, **params):
        self._last_id += 1
        command = {"id": self._last_id, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        self._process.stdin.flush()
        while (message := self._receive()).get("id") != self._last_id:
            pass
        assert "error" not in message, message
        return message["result"]

    def wait_for(self, method, **params):
        """Wait for an event with these parameters, unless one came since the page was opened."""
        while not any(
            event.get("method") == method and params.items() <= event["params"].items()
            for event in self._events
        ):
            self._receive()

    def open(self, path, size=DESKTOP, fragment="", **media_features):
        self._is_phone = size == PHONE
        screen = {"width": size[0], "height": size[1], "mobile": self._is_phone}
        self.send("Emulation.setDeviceMetricsOverride", **screen, deviceScaleFactor=1)
        self.send("Emulation.setTouchEmulationEnabled", enabled=self._is_phone)
        features = [
            {"name": name.replace("_", "-"), "value": value}
            for name, value in media_features.items()
        ]
        self.send("Emulation.setEmulatedMedia", features=features)
        # The query makes the address new, so that the page is loaded afresh.
        self._events.clear()
        self.send("Page.navigate", url=f"{path.resolve().as_uri()}?{self._last_id}{fragment}")
        self.wait_for("Page.loadEventFired")
        self.evaluate(_NEXT_FRAME)

    def evaluate(self, script):
        """Return the value of a script, in which `$` and `$$` find one and all elements."""
        helpers = "const $ = (css) => document.querySelector(css),"
        helpers += " $$ = (css) => [...document.querySelectorAll(css)];"
        answer = self.send(
            "Runtime.evaluate",
            expression=f"{{ {helpers} {script} }}",
            returnByValue=True,
            awaitPromise=True,
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self, css):
        return self.evaluate(f"$({css!r}).textContent")

    def box(self, css):
        return self.evaluate(f"$({css!r}).getBoundingClientRect().toJSON()")

    def click(self, css):
        """Click the middle of an element with the mouse or, on a phone, tap it."""
        self.evaluate(f"$({css!r}).scrollIntoView({{block: 'center'}}); {_NEXT_FRAME}")
        self.click_in(self.box(css))

    def click_in(self, box):
        point = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        if self._is_phone:
            self.send("Input.dispatchTouchEvent", type="touchStart", touchPoints=[point])
            self.send("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
        else:
            for kind in ("mousePressed", "mouseReleased"):
                self.send(
                    "Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **point
                )
        self.evaluate(_NEXT_FRAME)

    def press(self, key, *commands):
        self.send("Input.dispatchKeyEvent", type="keyDown", key=key, commands=commands)

    def screenshot(self, css=""):
        """Return a PNG image of the window, after scrolling to any element given."""
        if css:
            self.evaluate(f"$({css!r}).scrollIntoView(); {_NEXT_FRAME}")
        return base64.b64decode(self.send("Page.captureScreenshot")["data"])

    def pdf(self, **options):
        return base64.b64decode(self.send("Page.printToPDF", **options)["data"])
