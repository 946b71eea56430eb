"""Frames a second in Chromium, beside Mesa's stock page."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Figure, in_turn
from tests.browsing import CHROMIUM, Tab, chromium, server

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
# The rate at which a picture is replaced, over so many frames after the first.
_WATCH = """([selector, frames]) => new Promise(done => {
    let last = document.querySelector(selector).src, times = [];
    const look = () => {
        const now = document.querySelector(selector)?.src;
        if (now && now !== last) { last = now; times.push(performance.now()); }
        if (times.length > frames) done(1000 * frames / (times[frames] - times[0]));
        else requestAnimationFrame(look);
    };
    look();
})"""


def frame_rate(tab: Tab, play: str, pause: str, picture: str, frames: int) -> float:
    tab.press(play)
    rate = tab.page.evaluate(_WATCH, [picture, frames])
    tab.press(pause)
    tab.page.get_by_role("button", name=play).last.wait_for()
    return rate


def figures() -> Iterator[Figure]:
    if CHROMIUM is None:
        print("The page is not measured: Chromium is not installed.")
        return
    stock_page = str(Path(__file__).with_name("stock_page.py"))
    offline = ["--host", "127.0.0.1", "--no-open", "--production", "--no-check-version"]
    with (
        server("quadrat", "serve", "--no-open", **QUIET) as (_, address),
        server("solara", "run", stock_page, *offline, **QUIET) as (_, stock_address),
        chromium() as browser,
    ):
        tab, stock_tab = Tab(browser, address), Tab(browser, stock_address)
        ours = partial(frame_rate, tab, "Play", "Pause", "img[alt=world]", 100)
        stock_tab.page.locator("img.widget-image").first.wait_for()
        theirs = partial(frame_rate, stock_tab, "▶", "❚❚", "img.widget-image", 15)
        tab.act("Mesa agents")
        tab.type("Size", "50x50")
        tab.wait_for_frames(1, 2)
        agents, stock = in_turn(ours, theirs, rounds=3)
        detail = f"{agents:.1f} against {stock:.1f} a second"
        yield Figure("50x50 agents, × Mesa's page", agents / stock, detail, 4)

        tab.act("Kernel")
        tab.play(10)
        [early] = in_turn(ours, rounds=3)
        yield Figure("frames a second, 300x300 kernel", early, "with both plots", 8)
        tab.play(4700)
        new_tab = Tab(browser, address)  # In turn with the old, as a machine's pace drifts.

        def afresh() -> float:
            new_tab.act("Reset")
            new_tab.play(10)
            return frame_rate(new_tab, "Play", "Pause", "img[alt=world]", 100)

        late, early = in_turn(ours, afresh, rounds=3)
        detail = f"{late:.1f} against {early:.1f} a second"
        yield Figure("the same after 5,000 frames, × after 10", late / early, detail, 0.8)
