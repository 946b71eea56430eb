"""The picture of sites that hold many individuals."""

import numpy as np
import pytest

import quadrat as qd


@pytest.mark.parametrize("values", [[0.0, 1.0], [0.9, 1.0]])
def test_the_shades_spread_over_the_densities_and_only_empty_is_white(values):
    [image] = qd.GridSnapshot(np.array([[values]]), ("host",)).plot().images
    low, high = image.to_rgba(np.array(values))[:, :3].mean(axis=1)
    assert low - high > 0.5
    assert (low == 1) == (values[0] == 0)


def test_equations_on_a_map_save_blocked_sites_as_no_data(tmp_path):
    sites = np.array([[1, 1, -1, 0], [1, 0, 1, 0], [-1, 1, 1, 0]])
    result = qd.simulate(qd.Contact(), map=sites, time=1, engine="reaction-diffusion")
    result.save(tmp_path / "run.parquet")
    qd.load(tmp_path / "run.parquet").snapshot.save(tmp_path / "final.asc")
    saved = qd.read_raster(tmp_path / "final.asc").values
    assert (np.isnan(saved) == (sites < 0)).all()
    assert np.nanmean(saved) == pytest.approx(result.table["occupied"].iloc[-1])
