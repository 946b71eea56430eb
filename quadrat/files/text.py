"""The one place where a user's text file is opened and decoded."""

import codecs
from pathlib import Path

from quadrat.errors import QuadratError

MAX_BYTES = 200_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """A file's text, in whichever common encoding it was saved."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise QuadratError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > MAX_BYTES:
        raise QuadratError(
            f"{path} is over the limit of {MAX_BYTES // 10**6} MB. Use a smaller file."
        )
    text = _decode(data)
    if text is None or "\0" in text:
        raise QuadratError(f"{path} is not text in a known encoding. Save it as UTF-8 CSV.")
    return text


def _decode(data: bytes) -> str | None:
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    if not marked and b"\0" in data[:2]:  # UTF-16 without its mark.
        marked = ["utf-16-le" if data[0] else "utf-16-be"]
    try:
        return data.decode(marked[0] if marked else "utf-8-sig")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        best = from_bytes(data, cp_isolation=["cp1252", "cp932"]).best()
        return None if best is None else str(best)
