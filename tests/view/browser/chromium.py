"""Headless Chromium, driven over the DevTools protocol as a user would drive it: with real keys and clicks."""

import base64
import json
import os
import shutil
from contextlib import closing, contextmanager
from itertools import count

from tests.needs import lacking
from tests.servers import running, wait_until

_KEY_CODES = {"Enter": 13, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}
_SHIFT = 8


class Tab:
    """`events` has all that the tab has told of: its requests, its log and its exceptions."""

    def __init__(self, socket):
        self._socket, self._numbers, self._session, self.events = socket, count(), {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params} | self._session))
        while (message := json.loads(self._socket.recv())).get("id") != number:
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def told(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait(self, expression):
        return wait_until(lambda: self.value(expression), expression, seconds=30)

    def text(self, selector):
        return self.value(f"document.querySelector({selector!r})?.textContent") or ""

    def wait_for_text(self, selector, text):
        self.wait(f"document.querySelector({selector!r})?.textContent.includes({json.dumps(text)})")

    def open(self, url):
        for address in ("about:blank", url):  # or a change after the # would load nothing
            self.call("Page.navigate", url=address)
        self.wait("location.protocol === 'http:' && document.readyState === 'complete'")

    def click(self, selector, across=0.5):
        box = self.wait(f"document.querySelector({selector!r})?.getBoundingClientRect().toJSON()")
        place = {"x": box["x"] + across * box["width"], "y": box["y"] + box["height"] / 2}
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **place)

    def press(self, key, *, shift=False):
        about = {"key": key, "windowsVirtualKeyCode": _KEY_CODES[key], "modifiers": _SHIFT * shift}
        self.call("Input.dispatchKeyEvent", type="keyDown", text="\r" * (key == "Enter"), **about)
        self.call("Input.dispatchKeyEvent", type="keyUp", **about)

    def enter(self, selector, text):
        self.click(selector)
        self.value("document.activeElement.select()")
        self.call("Input.insertText", text=text)
        self.press("Enter")

    def choose(self, name, value):
        """A headless browser opens no menus."""
        menu = f"document.querySelector('select[name={name}]')"
        self.value(f"{menu}.value = {value!r}; {menu}.dispatchEvent(new Event('change', {{bubbles: true}}))")

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


@contextmanager
def chromium(folder, width=1400, height=900):
    """Its downloads go to `folder`/downloads. It resolves no name, and so can reach only 127.0.0.1."""
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        lacking("chromium is not installed")
    try:
        import websocket
    except ModuleNotFoundError:
        lacking("websocket-client is not installed")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *("--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
        *("--no-proxy-server", "--remote-debugging-port=0", f"--user-data-dir={folder / 'profile'}"),
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    announced = folder / "profile/DevToolsActivePort"
    with running([program, *flags], folder / "chromium.log") as process:
        wait_until(lambda: announced.exists() and len(announced.read_text().split()) == 2, "Chromium")
        address = "ws://127.0.0.1:{}{}".format(*announced.read_text().split())
        options = {"timeout": 60, "suppress_origin": True, "http_no_proxy": ["127.0.0.1"]}
        with closing(websocket.create_connection(address, **options)) as socket:
            tab = Tab(socket)
            tab.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder / "downloads"))
            screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            tab.call("Emulation.setDeviceMetricsOverride", **screen)
            yield tab
            socket.send(json.dumps({"id": -1, "method": "Browser.close"}))  # killed, it would leave files behind
            process.wait(60)
