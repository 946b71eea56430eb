"""Values as JSON and back, arrays included. Nothing that is read can run code.

An array is {"$array": base64 of zlib, "dtype", "shape"}, and infinity is {"$float": "inf"}.
"""

import base64
import json
import math
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from quadrat.errors import QuadratError

MAX_BYTES = 2_000_000_000


def pack(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        data = base64.b64encode(zlib.compress(value.tobytes(), 1)).decode()
        return {
            "$array": data,
            "dtype": npy.dtype_to_descr(value.dtype),
            "shape": list(value.shape),
        }
    if isinstance(value, np.generic):
        return pack(value.item())
    if isinstance(value, Mapping):
        return {str(key): pack(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [pack(item) for item in value]
    return (
        {"$float": str(value)} if isinstance(value, float) and not math.isfinite(value) else value
    )


def _unpacked(table: dict[str, Any]) -> Any:
    if "$float" in table:
        return float(table["$float"])
    if "$array" not in table:
        return table
    described = table["dtype"]
    fields: Any = described if isinstance(described, str) else list(map(tuple, described))
    dtype = npy.descr_to_dtype(fields)
    data = zlib.decompressobj().decompress(base64.b64decode(table["$array"]), MAX_BYTES)
    return np.frombuffer(data, dtype).reshape(table["shape"]).copy()


def dumps(value: Any, **options: Any) -> str:
    return json.dumps(pack(value), allow_nan=False, **options)


def loads(text: str | bytes) -> Any:
    return json.loads(text, object_hook=_unpacked)


@contextmanager
def damage_in(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a damaged file trips into one clear error."""
    try:
        yield
    except QuadratError:
        raise
    except OSError as error:
        raise QuadratError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, zlib.error):
        raise QuadratError(
            f"{path} is damaged, or is not a Quadrat {kind}. Use another copy."
        ) from None
