"""The part of the page's address after the question mark, which holds a session's choices.

It gives a `Link`'s fields, and the model's parameters. If part is wrong, the page says what and
uses none.
"""

from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from quadrat.app.presets import USUAL
from quadrat.errors import QuadratError
from quadrat.models.sizes import Size, size_text
from quadrat.models.texts import read_size, read_value, value_text

LONGEST = 4000
_SET = "set."  # Before a parameter whose name is one of the page's own.


class Link(NamedTuple):
    """What an address says, read but not yet checked. None is for what it leaves out."""

    values: dict[str, Any]
    model: str | None = None
    preset: str | None = None
    engine: str | None = None
    size: Size | None = None
    seed: Any = None
    speed: Any = None
    start: dict[str, Any] | None = None
    theory: list[str] | None = None
    colour: str | None = None
    histogram: str | None = None


_OWN = Link._fields[1:]


def _start(text: str) -> dict[str, Any]:
    pairs = [item.rpartition(":") for item in text.split(",") if item]
    if not all(name for name, _, _ in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise QuadratError(f"Cannot read the start {text!r}. Write it as prey:0.3,predator:0.1.")
    return {name: read_value(density) for name, _, density in pairs}


_READERS: dict[str, Any] = {
    "size": read_size,
    "seed": read_value,
    "speed": read_value,
    "start": _start,
    "theory": lambda text: [name for name in text.split(",") if name],
}


def read(query: str) -> Link:
    if len(query) > LONGEST:
        raise QuadratError(f"It is over {LONGEST:,} characters long. Shorten it.")
    own: dict[str, Any] = {}
    values: dict[str, Any] = {}
    for key, text in parse_qsl(query.removeprefix("?"), keep_blank_values=True):
        kept, name = (own, key) if key in _OWN else (values, key.removeprefix(_SET))
        if name in kept:
            raise QuadratError(f"It gives {name} twice. Give it once.")
        kept[name] = _READERS.get(key, str)(text) if key in _OWN else read_value(text)
    return Link(values, **own)


def of(session: Any) -> str:
    """The model, engine, size and seed, and whatever else differs from the preset."""
    preset, usual = session.presets[session.preset], session.usual_model().values()
    said = {"model": session.name} | ({} if session.preset == USUAL else {"preset": session.preset})
    said |= {"engine": session.engine, "size": size_text(session.size), "seed": session.seed}
    for name, value in session.model.values().items():
        if value != usual[name]:
            said[_SET * (name in _OWN) + name] = typed(value)
    if session.start != preset.start:
        said["start"] = ",".join(f"{k}:{value_text(v)}" for k, v in (session.start or {}).items())
    if session.closures != session.stage.closures(session.model)[:1]:
        said["theory"] = ",".join(session.closures)
    if session.stride != 1 or session.name == "succession":
        said["speed"] = f"{session.stride:g}"
    for key, field in [("colour", session.colour_by), ("histogram", session.histogram_of)]:
        if field != (preset.colour_by or ""):
            said[key] = field
    return urlencode(said, safe=":,")


def typed(value: Any) -> str:
    """A value as `read_value` takes it."""
    return value if isinstance(value, str) else value_text(value)
