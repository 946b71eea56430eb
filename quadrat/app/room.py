"""What all the browsers at one page share: its model, its seats and its processor.

A heavy run is cut into frames of about 0.1 s, and rests between them while others play. On Mesa
agents a generation or step is not cut. An endless method slows the others for 20 s, and is then
broken off. A closed tab frees its seat and memory at once, and a disconnected one within three
minutes.
"""

import gc
import threading
from pathlib import Path
from time import monotonic
from typing import Any

from quadrat.app import menu
from quadrat.app.watchdog import Watchdog
from quadrat.errors import QuadratError
from quadrat.files.model_files import is_file_name
from quadrat.models.base import Model

SEATS = 60
LIGHT = 0.02  # Seconds of work that a frame may take without a rest.
_LATELY, _LONGEST_REST = 5, 4  # Seconds.


class Room:
    """With `values`, the model is the one that `name` and they give, and its file is watched."""

    def __init__(
        self, model: Model, name: str, values: dict[str, Any] | None = None, seats: int = SEATS
    ) -> None:
        self.model, self.name, self.seats, self.mistake = model, name, seats, ""
        self.linked = values is not None  # In a notebook, the address is not the page's to change.
        self.watched = self.linked and name not in menu.OFFERED and is_file_name(name)
        self._values, self._saved = values or {}, self._stamp()
        self._seated: set[object] = set()
        self._worked: dict[object, tuple[float, float]] = {}  # When, and for how long.
        self._door, self._reading = threading.Lock(), threading.Lock()
        self.watching = Watchdog().watching

    def enter(self, guest: object) -> bool:
        with self._door:
            if len(self._seated) < self.seats:
                self._seated.add(guest)
            return guest in self._seated

    def leave(self, guest: object) -> None:
        with self._door:
            seated = guest in self._seated
            self._seated.discard(guest)
            self._worked.pop(guest, None)
        if seated and self.linked:
            gc.collect()  # Agents and their world hold each other, and an idle server never looks.

    def rest_after(self, guest: object, work: float) -> float:
        """Seconds to wait before the next frame, so that a heavy run takes only its share.

        One heavy frame alone does not count, as anyone's may include a collection of garbage.
        """
        now = monotonic()
        with self._door:
            _, before = self._worked.pop(guest, (now, 0))
            others = sum(now - then < _LATELY for then, _ in self._worked.values())
            if guest in self._seated:
                self._worked[guest] = now, work
        return min(max(min(work, before) - LIGHT, 0) * others, _LONGEST_REST)

    def _stamp(self) -> tuple[int, int] | None:
        file, _, kind = self.name.rpartition(":")
        try:
            found = Path(file if file and kind.isidentifier() else self.name).stat()
        except OSError:
            return None
        return found.st_mtime_ns, found.st_size

    def read_again(self) -> None:
        """Take the served file's model if it has been saved since, or else note its mistake."""
        if not self.watched or not self._reading.acquire(blocking=False):
            return
        try:
            if (stamp := self._stamp()) != self._saved:
                self._saved = stamp
                self.model, self.mistake = menu.served_model(self.name, self._values), ""
        except QuadratError as error:
            self.mistake = str(error)
        finally:
            self._reading.release()
