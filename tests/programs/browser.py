"""Opens a report in Chromium as on a desk and on a phone, and checks what holds for every page.

Chromium is driven through its DevTools pipe, which needs no driver and opens no port.
"""

import base64
import json
import os
import select
import shutil
import subprocess
from pathlib import Path

import pytest
from needs import need

WIDE, NARROW = (1280, 720), (360, 740)
PATIENCE = 120  # seconds
SURVEY = (Path(__file__).parent / "survey.js").read_text()


class Browser:
    def __init__(self, profile):
        options = [
            "--headless",
            "--remote-debugging-pipe",
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--hide-scrollbars",
            f"--user-data-dir={profile}",
            *["--no-sandbox"] * (os.geteuid() == 0),
        ]
        # The pipe's ends are the descriptors 3 and 4.
        launcher = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >&2', "chromium"]
        self.process = subprocess.Popen(
            [*launcher, *options], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )
        self.unread, self.events, self.session, self.calls = b"", [], {}, 0
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log"):
            self.call(f"{domain}.enable")

    def close(self):
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium hangs"
            chunk = self.process.stdout.read(1 << 20)
            assert chunk, "Chromium has ended"
            self.unread += chunk
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method, **parameters):
        self.calls += 1
        message = {"id": self.calls, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self.receive()).get("id") != self.calls:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def evaluate(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def events_of(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]

    def errors(self):
        """Those of scripts, and whatever the page was refused."""
        return self.events_of("Runtime.exceptionThrown") + [
            event
            for event in self.events_of("Log.entryAdded")
            if event["entry"]["level"] == "error"
        ]

    def open(self, page, screen):
        """Headless windows are never as narrow as a phone, so the screen is emulated."""
        size = dict(zip(("width", "height"), screen))
        self.call("Emulation.setDeviceMetricsOverride", **size, deviceScaleFactor=1, mobile=False)
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        while not self.events_of("Page.loadEventFired"):
            self.receive()
        assert self.evaluate("[innerWidth, innerHeight]") == list(screen)

    def faults(self):
        return self.errors() + self.evaluate(SURVEY)

    def read(self, page):
        """The document without its scripts, once it is found sound on both screens."""
        for screen in (NARROW, WIDE):
            self.open(page, screen)
            assert self.faults() == [], f"at {screen[0]} px"
        return self.evaluate("document.body.cloneNode().outerHTML + main.outerHTML")

    def look(self, selector, text=""):
        """The box and the style of the first such element that holds the text, or None."""
        return self.evaluate(
            f"""(() => {{
              const found = [...document.querySelectorAll({json.dumps(selector)})]
                .find((element) => element.textContent.includes({json.dumps(text)}));
              if (!found) return null;
              const {{ color, backgroundColor, fontWeight }} = getComputedStyle(found);
              const box = found.getBoundingClientRect().toJSON();
              return {{ ...box, color, backgroundColor, fontWeight, text: found.textContent }};
            }})()"""
        )

    def screenshot(self):
        """The whole page as PNG."""
        size = self.call("Page.getLayoutMetrics")["cssContentSize"]
        shot = self.call(
            "Page.captureScreenshot", captureBeyondViewport=True, clip=size | {"scale": 1}
        )
        return base64.b64decode(shot["data"])


@pytest.fixture(scope="module", name="browser")
def browser_fixture(tmp_path_factory):
    need(shutil.which("chromium"), "install chromium to test the pages")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()
