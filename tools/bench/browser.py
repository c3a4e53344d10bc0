"""Drives headless Chromium over its debugging pipe, for the report's tests and benchmark."""

import base64
import fcntl
import json
import os
import select
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PATIENCE_SECONDS = 120

FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
]

# Gives the time from the start of navigation, in milliseconds, that the report marks as shown.
WAIT_UNTIL_SHOWN = """new Promise((resolve) => new PerformanceObserver(
    (marks) => resolve(marks.getEntries()[0].startTime)).observe({type: "mark", buffered: true}))"""


def find_chromium() -> str | None:
    return shutil.which(os.environ.get("GATEWRIGHT_CHROMIUM", "chromium"))


class Browser:
    """One tab. An uncaught exception or a logged error of its page is raised here."""

    def __init__(self, commands: int, replies: int) -> None:
        self._commands, self._replies = commands, replies
        self._unread = b""
        self._serial = 0
        self._session: dict[str, str] = {}
        self.requests: list[str] = []
        self._loaded = False
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in "Page", "Runtime", "Log", "Network":
            self.call(f"{domain}.enable")
        self.resize(1440, 900)

    def _receive(self) -> Any:
        while b"\0" not in self._unread:
            ready = select.select([self._replies], [], [], PATIENCE_SECONDS)[0]
            chunk = os.read(self._replies, 1 << 20) if ready else b""
            if not chunk:
                raise RuntimeError("Chromium does not answer")
            self._unread += chunk
        text, self._unread = self._unread.split(b"\0", 1)
        message = json.loads(text)
        method, details = message.get("method"), message.get("params", {})
        if method == "Runtime.exceptionThrown" or details.get("entry", {}).get("level") == "error":
            raise RuntimeError(f"the page reports {details}")
        if method == "Network.requestWillBeSent":
            self.requests.append(details["request"]["url"])
        self._loaded |= method == "Page.loadEventFired"
        return message

    def call(self, method: str, **parameters: object) -> Any:
        self._serial += 1
        command = {"id": self._serial, "method": method, "params": parameters, **self._session}
        os.write(self._commands, json.dumps(command).encode() + b"\0")
        while (message := self._receive()).get("id") != self._serial:
            pass
        if "error" in message or "exceptionDetails" in message["result"]:
            raise RuntimeError(f"{method} failed: {message}")
        return message["result"]

    def evaluate(self, expression: str) -> Any:
        """Waits for the value if it is a promise."""
        options = {"awaitPromise": True, "returnByValue": True}
        return self.call("Runtime.evaluate", expression=expression, **options)["result"].get(
            "value"
        )

    def resize(self, width: int, height: int) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open_report(self, page: Path, fragment: str = "") -> float:
        """Returns the seconds until it has been drawn."""
        for url in "about:blank", page.resolve().as_uri() + fragment:
            self._loaded, self.requests = False, []
            self.call("Page.navigate", url=url)
            while not self._loaded:
                self._receive()
        return float(self.evaluate(WAIT_UNTIL_SHOWN)) / 1000

    def screenshot(self, path: Path) -> None:
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))


@contextmanager
def open_browser(chromium: str) -> Iterator[Browser]:
    their_commands, commands = os.pipe()
    replies, their_replies = os.pipe()

    def place_pipes() -> None:
        """Chromium reads descriptor 3 and writes 4."""
        spare = [
            fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 5) for end in (their_commands, their_replies)
        ]
        os.dup2(spare[0], 3)
        os.dup2(spare[1], 4)

    # Chromium refuses to start as root with its sandbox.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(prefix="chromium-", ignore_cleanup_errors=True) as profile:
        process = subprocess.Popen(
            [chromium, *FLAGS, *as_root, f"--user-data-dir={profile}"],
            preexec_fn=place_pipes,
            close_fds=False,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        os.close(their_commands)
        os.close(their_replies)
        try:
            yield Browser(commands, replies)
        finally:
            process.terminate()
            process.wait()
            os.close(commands)
            os.close(replies)
