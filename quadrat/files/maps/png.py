"""PNG pictures, of any depth.

Without classes, a grey from 0 to 31 is a state's number. A 16-bit picture in colour or with alpha,
all multiples of 257 or 256, is read as 8-bit.
"""

import io
from pathlib import Path
from typing import Any

import numpy as np

from quadrat.errors import QuadratError
from quadrat.files.maps.cells import MAX_PIXELS, check_count, from_channels
from quadrat.threads import own_filter

_GREY, _COLOUR, _GREY_ALPHA, _COLOUR_ALPHA = 0, 2, 4, 6  # PNG's colour types.


def read_png(path: Path, data: bytes) -> np.ndarray:
    """Greys as numbers or colours as #rrggbb, with no data where the picture is transparent."""
    from PIL import Image

    try:
        with own_filter("error"), Image.open(io.BytesIO(data)) as image:
            check_count(path, image.width, image.height)
            depth, kind = data[24:26]
            if depth == 16:
                return _deep(data, kind, image.info.get("transparency"))
            pixels = np.asarray(image.convert("RGBA"))
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise QuadratError(
            f"{path} has over {MAX_PIXELS:,} pixels, the limit. Shrink it."
        ) from None
    except QuadratError:
        raise
    except (OSError, SyntaxError, ValueError, Warning):
        raise QuadratError(f"{path} is a damaged PNG. Save it again.") from None
    return from_channels(pixels[..., :3], pixels[..., 3] >= 128)


def _deep(data: bytes, kind: int, transparent: object) -> np.ndarray:
    channels: np.ndarray
    if kind == _GREY:
        channels = _decoded(data).astype(np.uint16)[..., None]
    elif kind == _GREY_ALPHA:  # Its four bytes to a pixel come through whole as RGBA.
        channels = _decoded(data, "RGBA").view(">u2").astype(np.uint16)
    else:  # Pillow keeps the high bytes. Told that the order is the other, it keeps the low ones.
        low = _decoded(data, "RGB;16L" if kind == _COLOUR else "RGBA;16L")
        channels = _decoded(data).astype(np.uint16) << 8 | low
    if kind in (_GREY_ALPHA, _COLOUR_ALPHA):
        channels, alpha = channels[..., :-1], channels[..., -1]
        seen = alpha >= (1 << 15 if alpha.max() > 255 else 128)
    else:
        seen = (channels != np.array(-1 if transparent is None else transparent)).any(axis=-1)
    shown = channels[seen]
    if kind != _GREY and not ((shown % 257).any() and (shown % 256).any()):
        channels = channels >> 8  # An 8-bit picture that was stretched to 16.
    return from_channels(channels, seen)


def _decoded(data: bytes, layout: str | None = None) -> np.ndarray:
    from PIL import Image

    with Image.open(io.BytesIO(data)) as image:
        if layout:
            tile: Any = image.tile[0]  # A plain tuple before Pillow 11.
            tile = tile._replace(args=layout) if hasattr(tile, "args") else (*tile[:3], layout)
            image.tile = [tile]
        return np.array(image)
