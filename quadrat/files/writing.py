"""Writing a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quadrat.errors import QuadratError


def check_target(path: Path, *, force: bool) -> None:
    """Refuse a path that cannot be written, before any work is done for it."""
    if path.is_dir():
        raise QuadratError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not force:
        raise QuadratError(
            f"{path} exists. Choose another name, or replace it with --force (or force=True)."
        )
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise QuadratError(f"Cannot write {path}: {folder} is not a writable folder. Use another.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` once the block has finished."""
    if path.exists() and not path.is_file():  # A device or a pipe is written to, not replaced.
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            # On disk before it takes the name, in case power fails.
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise QuadratError(
            f"Cannot write {path}: {error.strerror}. Free some space, or choose another place."
        ) from None


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell


def write_csv(table: Any, target: Any) -> None:
    """Write a DataFrame at full precision, to a path or a stream."""
    texts = {
        name: table[name].map(_inert) for name in table.select_dtypes(exclude=["number", "bool"])
    }
    table.assign(**texts).rename(columns=_inert).to_csv(target, index=False, lineterminator="\n")
