"""Imports run downward, and the three implementations never meet."""

import ast
from pathlib import Path

import pytest

import quadrat as qd

PACKAGE = Path(qd.__file__).parent
BELOW = {
    "models": set(),
    "files": {"models"},
    "theory": {"models"},
    "kernels": {"models"},
    "agents": {"models"},
    "environments": {"models", "agents"},
    "simulation": {"models", "files", "theory", "kernels", "agents", "environments"},
    "analysis": {"models", "files", "theory", "simulation"},
    "app": {"models", "files", "theory", "agents", "simulation", "analysis"},
    "papers": {"models", "files", "simulation"},
    "cli": {"app", "models", "files", "simulation", "analysis"},
}


@pytest.mark.parametrize("layer", [path.parent.name for path in PACKAGE.glob("*/__init__.py")])
def test_imports_run_downward(layer):
    imported = {
        node.module.split(".")[1]
        for path in (PACKAGE / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("quadrat.")
    }
    assert imported <= BELOW[layer] | {layer, "errors"}


def test_every_public_name_loads_and_is_documented():
    assert [name for name in qd.__all__ if not getattr(qd, name).__doc__] == []


def test_a_new_model_compiles_nothing():
    from quadrat.kernels.lattice_dense import run_blocks
    from quadrat.kernels.lattice_sparse import run_lists

    for model in (qd.Wator(neighbours=8), qd.Gaps(boundary="walled"), qd.Contact(birth=0, death=0)):
        qd.simulate(model, size=(9, 7), time=2)
    assert len(run_blocks.signatures) == len(run_lists.signatures) == 1
