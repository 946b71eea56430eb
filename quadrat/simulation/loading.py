"""Results read back from disk."""

from pathlib import Path
from typing import Any

from quadrat.errors import QuadratError, warn
from quadrat.files.formats import RESULT
from quadrat.files.maps import Georeference
from quadrat.files.results import read_result
from quadrat.models.base import Model
from quadrat.models.foraging.arena_state import ArenaState
from quadrat.models.sizes import checked_size
from quadrat.simulation.courses import Course
from quadrat.simulation.fingerprints import fingerprints
from quadrat.simulation.provenance import changed_code, migrated, model_from
from quadrat.simulation.result import Result
from quadrat.simulation.simulate import simulate
from quadrat.simulation.snapshots.arena import ArenaSnapshot
from quadrat.simulation.snapshots.grid import GridSnapshot
from quadrat.simulation.snapshots.lattice import LatticeSnapshot
from quadrat.simulation.snapshots.placing import placed

_WORLDS = {
    "lattice": LatticeSnapshot.from_record,
    "grid": lambda w: GridSnapshot(w["sites"], tuple(w["species"]), blocked=w.get("blocked")),
    "arena": lambda w: ArenaSnapshot(
        ArenaState(**w["state"]), tuple(w["species"]), tuple(w["size"])
    ),
}


def load(path: str | Path, *, model: Model | None = None) -> Result:
    """A result that was saved with `Result.save` or `--out`.

    Python code is never stored. If the model was a class or had functions of yours, pass it as
    `model` to be able to run it again.
    """
    result, unchanged = _read(Path(path), model)
    if not unchanged:
        warn([f"{path} has changed since it was saved, so it may not match its record."])
    if model is not None:
        present = fingerprints(model)
        for part, digest in result.record.get("fingerprints", {}).items():
            if part == "agents" or part.startswith(
                "the layer "
            ):  # `rerun` is given, or reads, those.
                present[part] = digest
        if parts := changed_code(result.record, present):
            warn([f"{path} was made by other code than this model's. What has changed: {parts}."])
    return result


def load_intact(path: Path, model: Model | None = None) -> Result:
    """`load`, refusing a table that is not as it was saved."""
    result, unchanged = _read(path, model)
    if not unchanged:
        raise QuadratError(
            f"{path} is damaged, or was edited after it was saved. Use another copy."
        )
    return result


def _read(path: Path, model: Model | None) -> tuple[Result, bool]:
    table, record, unchanged = read_result(path)
    with RESULT.damage_in(path):
        courses = {int(k): Course.from_record(v) for k, v in record.pop("courses", {}).items()}
        if not {"size", "start", "map", "agents", "time", "every", "replicates"} <= set(record):
            raise KeyError
        world: Any = record.pop("snapshot")
        reasons, notes = record.pop("reasons"), tuple(record.pop("notes"))
        where = Georeference.from_record(record.get("georeference"))
        occupancy = record.pop("occupancy", None)
        for key in ("quadrat", "format", "sha256"):
            record.pop(key, None)
        result = Result(
            table=table,
            model=model_from(record["model"], model),
            engine=record["engine"],
            size=None if record["size"] is None else checked_size(record["size"]),
            seed=record["seed"],
            snapshot=world and placed(_WORLDS[world["kind"]](world), where),
            reasons={int(replicate): reason for replicate, reason in reasons.items()},
            notes=notes,
            record=migrated(record),
            _simulate=simulate,
            _courses=courses if unchanged else {},
            _occupancy=occupancy,
        )
    return result, unchanged
