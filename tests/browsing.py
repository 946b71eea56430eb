"""A server of our own on loopback, and Chromium pointed at it. The benchmarks use this too."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]


@contextmanager
def server(*arguments, **options):
    """Run a server on a free port; gives the process and its address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen([sys.executable, "-m", *arguments, "--port", str(port)], **options)
    try:
        while process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield process, f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """One browser window, with its console errors and its requests to other machines."""

    def __init__(self, browser, address):
        self.page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
        self.page.set_default_timeout(90_000)
        self.errors, self.outside = [], []
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.route(lambda url: not url.startswith(address), self._stop)
        self.page.goto(address)

    def _stop(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=False).last.click()

    def choose(self, label, option):
        self.page.locator(".v-select", has_text=label).first.click()
        self.page.locator(".menuable__content__active").get_by_text(option, exact=True).click()
        self.page.locator(".v-select", has_text=label).first.get_by_text(
            option, exact=True
        ).wait_for()

    def type(self, label, text):
        self.page.get_by_label(label).fill(text)
        self.page.get_by_label(label).press("Enter")

    @property
    def frames(self):
        return int(self.page.locator("#frames").get_attribute("data-frames"))

    @property
    def clock(self):
        return float(self.page.locator(".clock").inner_text().split()[1])

    def wait_for_clock(self, time):
        shown = "document.querySelector('.clock').innerText.split(' ')[1]"
        self.page.wait_for_function(f"Number({shown}) === {time}")

    def wait_for_frames(self, more, since=None):
        wanted = (self.frames if since is None else since) + more
        self.page.wait_for_function(
            f"document.querySelector('#frames').dataset.frames >= {wanted}", timeout=0
        )

    def play(self, frames):
        before = self.frames
        self.press("Play")
        self.wait_for_frames(frames, before)
        self.press("Pause")
        self.page.get_by_role("button", name="Play").wait_for()

    def act(self, button):
        """Press a button that draws one frame."""
        before = self.frames
        self.press(button)
        self.wait_for_frames(1, before)
