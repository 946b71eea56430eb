"""How a kernel hands over its state for a checkpoint, and takes it back."""

from typing import Any, ClassVar

import numpy as np


class Saveable:
    """`saved` names the attributes that change in a run, without their leading underscore.

    They are part of the checkpoint format: changing one needs a new version and a migration.
    """

    saved: ClassVar[tuple[str, ...]]

    def state(self) -> dict[str, Any]:
        return {name: _plain(getattr(self, f"_{name}")) for name in self.saved}

    def restore(self, state: dict[str, Any]) -> None:
        for name in self.saved:
            setattr(self, f"_{name}", _like(getattr(self, f"_{name}"), state[name]))


def _plain(value: Any) -> Any:
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    return value._asdict() if isinstance(value, tuple) else value  # type: ignore[attr-defined]


def _like(present: Any, saved: Any) -> Any:
    """A saved value in the present one's form. Compiled code checks no bounds, so this does."""
    if isinstance(present, np.random.Generator):
        present.bit_generator.state = saved
    elif isinstance(present, np.ndarray):
        if present.shape != saved.shape:
            raise ValueError("An array has another shape.")
        present[...] = saved
    elif isinstance(present, tuple) and saved is not None:
        arrays = _plain(present).items()
        return type(present)(*(saved[name].astype(array.dtype) for name, array in arrays))
    else:
        return saved
    return present
