"""A table on disk with the record of how it was made."""

import hashlib
from pathlib import Path
from typing import Any

import pandas as pd

from quadrat.errors import QuadratError
from quadrat.files import packing
from quadrat.files.writing import check_target, replacing, write_csv

FORMAT = 1
_KEY = b"quadrat"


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


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_result(path: Path, table: pd.DataFrame, record: dict[str, Any]) -> None:
    """Parquet holds its record. A CSV stays plain, with the record in a file beside it."""
    record = packing.labelled("result", FORMAT, record)
    with replacing(path) as draft:
        if _is_parquet(path):
            from pyarrow import Table, parquet

            columns = Table.from_pandas(table, preserve_index=False)
            parquet.write_table(
                columns.replace_schema_metadata({_KEY: packing.dumps(record)}), draft
            )
        else:
            write_csv(table, draft)
            if draft.is_file():
                packing.write_record(_beside(path), record | {"sha256": _digest(draft)})


def read_result(path: Path) -> tuple[pd.DataFrame, dict[str, Any], bool]:
    """The table, its record, and whether the table is as it was saved."""
    with packing.damage_in(path, "result"):
        if _is_parquet(path):
            from pyarrow import parquet

            columns = parquet.read_table(path)
            record = packing.checked_record(columns.schema.metadata[_KEY], path, "result", FORMAT)
            return columns.to_pandas(), record, True
        digest = _digest(path)
        if not _beside(path).exists():
            raise QuadratError(
                f"{path} has no {_beside(path).name} beside it. Keep the two together."
            )
        record = packing.read_record(_beside(path), "result", FORMAT)
        # pandas's own parser can be a bit off in the last digit.
        table = pd.read_csv(path, dtype=str).astype(float).astype({"replicate": int})
        return table, record, digest == record["sha256"]
