"""The one error and the one warning that Quadrat raises on purpose."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class QuadratError(ValueError):
    """A request that cannot be met. The message names the cause and the cure."""


class QuadratWarning(UserWarning):
    """A result that stands, with a caveat."""


def unknown(kind: str, name: object, known: Iterable[str], where: str = "") -> QuadratError:
    """The error for a name that is not among `known`, suggesting the nearest one."""
    names = list(known)
    near = get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    place = f" {where}" if where else ""
    return QuadratError(f"Unknown {kind} {name!r}{place}.{hint} Choose from: {', '.join(names)}.")


def warn(notes: Iterable[str]) -> None:
    """Pass notes on to whoever called the public function that calls this."""
    for note in notes:
        warnings.warn(note, QuadratWarning, stacklevel=3)


class Unanswered(QuadratError):
    """An approximation has broken down, and gives no answer for these values."""


class LimitReached(QuadratError):
    """A population has outgrown what its engine can hold. `simulate` keeps the rows so far."""
