"""The size of a world: (width, height), or one number."""

from typing import Any

from quadrat.errors import QuadratError
from quadrat.models.checks import shown, whole

Size = int | tuple[int, int]


def checked_size(size: Any) -> Size:
    """A size as an int or a pair of ints."""
    if isinstance(size, str):
        raise QuadratError(f"size is the text {shown(size)}. Give (width, height), or one number.")
    if not isinstance(size, tuple | list):
        return whole("size", size, least=1)
    if len(size) == 1:
        return checked_size(size[0])
    if len(size) != 2:
        raise QuadratError(f"size is {shown(size)}. Give (width, height), or one number.")
    return whole("The width", size[0], least=1), whole("The height", size[1], least=1)


def size_text(size: Size) -> str:
    """A size as the command line takes it."""
    return str(size) if isinstance(size, int) else f"{size[0]}x{size[1]}"


def size_of_map(shape: tuple[int, ...], asked: Size | None) -> Size:
    """The size of a map with so many rows and columns, which must be any size `asked` for."""
    height, width = shape
    size = width if height == 1 else (width, height)
    if asked is None:
        return size
    asked = checked_size(asked)
    if asked not in (size, (width, height)):
        raise QuadratError(
            f"The map is {size_text(size)} and size is {size_text(asked)}. Leave the size out."
        )
    return asked
