"""A table on disk with the record of how it was made.

In Parquet the record is JSON under the metadata key `quadrat`. One of over 70 MB is cut into the
keys `quadrat.0`, `quadrat.1` and so on, and `quadrat` then holds their `count`.
"""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quadrat.errors import QuadratError
from quadrat.files import packing
from quadrat.files.formats import PIECES, RESULT
from quadrat.files.writing import check_target, replacing, replacing_together, write_csv

_KEY = b"quadrat"
# Parquet readers refuse a text of over 100 MB, and pyarrow stores a copy that is a third longer.
# So a longer record, which a large world makes, goes in pieces.
_LONGEST_TEXT = 70_000_000


def _is_parquet(path: Path) -> bool:
    if path.suffix.lower() not in ("", ".csv", ".txt", ".parquet"):
        raise QuadratError(
            f"A result is CSV or Parquet, which {path.name} is not. Use .csv or .parquet."
        )
    return path.suffix.lower() == ".parquet"


def _beside(path: Path) -> Path:
    return path.with_name(path.name + ".json")


def check_result_target(path: Path, *, force: bool) -> None:
    check_target(path, force=force)
    if not _is_parquet(path):
        check_target(_beside(path), force=force)


def _digest(path: Path, *, as_saved: bool = False) -> str:
    """Of a file; or `as_saved`, before Git or an editor gave it Windows's line ends."""
    with path.open("rb") as file:
        if not as_saved:
            return hashlib.file_digest(file, "sha256").hexdigest()
        digest = hashlib.sha256()
        for line in file:
            digest.update(line.replace(b"\r\n", b"\n"))
        return digest.hexdigest()


def _digest_of_numbers(table: pd.DataFrame) -> str:
    numbers = table.select_dtypes("number").to_numpy("<f8")
    return hashlib.sha256(np.where(np.isnan(numbers), -1.0, numbers).tobytes()).hexdigest()


def write_result(path: Path, table: pd.DataFrame, record: dict[str, Any]) -> None:
    """Parquet holds its record. A CSV stays plain, with the record in a file beside it."""
    record = RESULT.labelled(record)
    if _is_parquet(path):
        _write_parquet(path, table, record)
    elif path.exists() and not path.is_file():  # A device or a pipe has nothing beside it.
        with replacing(path) as stream:
            write_csv(table, stream)
    else:
        with replacing_together(_beside(path), path) as (beside, draft):
            write_csv(table, draft)
            text = packing.dumps(record | {"sha256": _digest(draft)}, indent=1)
            beside.write_text(_readable(text, path), encoding="utf-8")


def _readable(text: str, path: Path) -> str:
    if len(text) > packing.MAX_BYTES:
        raise QuadratError(
            f"The record of {path} would be over the limit of 2 GB, and could not be read back. "
            "Save the table alone, with result.table.to_parquet."
        )
    return text


def _write_parquet(path: Path, table: pd.DataFrame, record: dict[str, Any]) -> None:
    from pyarrow import Table, parquet

    columns = Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    text = packing.dumps(record | {"sha256": _digest_of_numbers(columns.to_pandas())})
    firsts = range(0, len(_readable(text, path)), _LONGEST_TEXT)
    # Given a name, pyarrow would take one with a colon for an address.
    with replacing(path) as draft, draft.open("wb") as file:
        if len(firsts) == 1:
            parquet.write_table(columns.replace_schema_metadata({_KEY: text}), file)
            return
        head = packing.dumps(PIECES.labelled({"count": len(firsts)}))
        pieces = {f"quadrat.{n}": text[at : at + _LONGEST_TEXT] for n, at in enumerate(firsts)}
        with parquet.ParquetWriter(file, columns.schema, store_schema=False) as writer:
            writer.write_table(columns)
            writer.add_key_value_metadata({"quadrat": head} | pieces)


def _read_parquet(path: Path) -> tuple[pd.DataFrame, dict[str, Any], bool]:
    from pyarrow import ArrowException, parquet

    with path.open("rb") as file:
        try:  # Release 0.1 wrote a record of any length as one text.
            reader = parquet.ParquetFile(file, thrift_string_size_limit=2**31 - 1)
            table, texts = reader.read().to_pandas(), reader.metadata.metadata
        except (OSError, ArrowException):
            raise ValueError from None
    text = texts[_KEY]
    if b"quadrat.0" in texts:
        count = PIECES.checked(packing.loads(text), path)["count"]
        text = b"".join(texts[b"quadrat.%d" % number] for number in range(count))
    record = RESULT.checked(packing.loads(text), path)
    return table, record, record.get("sha256") in (None, _digest_of_numbers(table))


def _numbers_if_so(column: pd.Series) -> pd.Series:
    if column.isin(["True", "False"]).all() and len(column):
        return column == "True"
    try:
        return column.astype(float)  # pandas's own parser can be a bit off in the last digit.
    except ValueError:
        return column


def read_result(path: Path) -> tuple[pd.DataFrame, dict[str, Any], bool]:
    """The table, its record, and whether the table is as it was saved."""
    with RESULT.damage_in(path):
        table, record, unchanged = (_read_parquet if _is_parquet(path) else _read_csv)(path)
        numbers = dict.fromkeys(["time", *record["model"]["species"]], float)
        return table.astype(numbers | {"replicate": int}), record, unchanged


def _read_csv(path: Path) -> tuple[pd.DataFrame, dict[str, Any], bool]:
    digest = _digest(path)
    if not _beside(path).exists():
        raise QuadratError(f"{path} has no {_beside(path).name} beside it. Keep the two together.")
    record = RESULT.read(_beside(path))
    texts = pd.read_csv(path, dtype=str)
    table = pd.DataFrame({name: _numbers_if_so(column) for name, column in texts.items()})
    return (
        table,
        record,
        record["sha256"] == digest or record["sha256"] == _digest(path, as_saved=True),
    )
