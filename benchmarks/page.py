"""Frames a second in Chromium, beside Mesa's stock drawing."""

import io
import subprocess
import warnings
from collections.abc import Iterator

import quadrat as qd
from benchmarks.measuring import Figure, seconds, timed
from tests.browsing import CHROMIUM, Tab, chromium, server


def frame_rate(tab: Tab, frames: int = 100) -> float:
    return frames / seconds(lambda: tab.wait_for_frames(frames))


def stock_rate() -> float:
    """A step and Mesa's drawing of it as a PNG. No browser and no plot slow it, as they do ours."""
    from matplotlib.figure import Figure as Canvas

    with warnings.catch_warnings(action="ignore"):
        from mesa.visualization.components import AgentPortrayalStyle
        from mesa.visualization.mpl_space_drawing import draw_space

    world = qd.LatticeEnvironment(qd.Wator(), size=(50, 50), rng=1)
    colours = {"prey": "tab:blue", "predator": "tab:red"}

    def frame() -> None:
        world.step()
        ax = Canvas().add_subplot()
        draw_space(world.grid, lambda agent: AgentPortrayalStyle(color=colours[agent.state]), ax=ax)
        ax.figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")

    return 1 / timed(frame, rounds=9)[0]


def figures() -> Iterator[Figure]:
    if CHROMIUM is None:
        print("The page is not measured: Chromium is not installed.")
        return
    serving = server("quadrat", "serve", "--no-open", stdout=subprocess.DEVNULL)
    with serving as (_, address), chromium() as browser:
        tab = Tab(browser, address)
        tab.act("Mesa agents")
        tab.type("Size", "50x50")
        tab.wait_for_frames(1, 2)
        tab.press("Play")
        ours = frame_rate(tab)
        tab.press("Pause")
        stock = stock_rate()
        yield Figure(
            "50x50 agents, × Mesa's drawing",
            ours / stock,
            f"{ours:.1f} against {stock:.1f} a second",
            4,
        )
        tab.act("Kernel")
        tab.press("Play")
        tab.wait_for_frames(10)
        early = frame_rate(tab)
        yield Figure("frames a second, 300x300 kernel", early, "with both plots", 8)
        tab.wait_for_frames(4890)
        late = frame_rate(tab)
        yield Figure(
            "the same after 5,000 frames, × after 10", late / early, f"{late:.1f} a second", 0.8
        )
