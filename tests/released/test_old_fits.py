"""A saved fit of each model, on SIMULATED data, opens whole. The files are never made again."""

import pytest
import xarray as xr

import bayes_mortality as bm
from bayes_mortality.models.registry import MODELS
from tests.released.runs import FIXTURES, KEPT

SAVED = sorted(path for name in KEPT for path in FIXTURES.glob(f"format-*-{name}.nc"))
each_fit = pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)


def test_every_model_has_a_saved_fit():
    assert {bm.load(path).model.name for path in SAVED} == set(MODELS)


@each_fit
def test_it_opens_with_the_figures_that_were_written(path):
    old = bm.load(path)
    with xr.open_dataset(path, group="summary", engine="h5netcdf") as written:
        assert old.table.index.tolist() == written["parameter"].values.tolist()
        for column, values in old.table.items():
            assert values.to_numpy() == pytest.approx(written[column].values, nan_ok=True)
    assert old.to_dict()["checks"]["identifiability"]
    assert old.model.simulated


@pytest.mark.slow
@each_fit
def test_its_data_and_settings_give_the_same_fit_and_a_report(path, tmp_path):
    old = bm.load(path)
    if old.method == "map":
        # Where a search that did not converge stops depends on the last digits of the arithmetic.
        within = 1e-4 if old.converged else 0.01
        assert old.model.fit("map").nll == pytest.approx(old.nll, abs=within)
    page = bm.report(old, path=tmp_path / "old.html").read_text(encoding="utf-8")
    assert "simulated" in page.lower()
