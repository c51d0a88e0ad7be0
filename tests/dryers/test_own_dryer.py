"""A dryer of the user's own in the studies and the plots, when it gives only what the manual asks for."""

import json
import math

import pytest
from pytest import approx

import graindry
from graindry import InputError, Result
from graindry.dryers.case import CASE_CLASSES
from graindry.report.figures import plotted_values


class ShelfCase(graindry.BedCase):
    dryer: str = "shelf"
    hours: float = 1.0
    uses_rate: bool = False

    def run(self):
        rate = self.rate_factor if self.uses_rate else 1.0
        final = self.initial_moisture * math.exp(-rate * self.hours)
        return Result(self, {"final_moisture": final}, {"time": [0, 3600 * self.hours], "crust": [0.0, 2.0]})


del CASE_CLASSES["shelf"]  # other tests list the dryers
SHELF = ShelfCase(grain="corn", initial_moisture=0.25)


def test_its_sweep_is_drawn():
    drawn = plotted_values(graindry.plot(graindry.sweep(SHELF, {"hours": [1, 2]})))
    assert drawn["y"].tolist() == approx([25 * math.exp(-1), 25 * math.exp(-2)])


@pytest.mark.parametrize(
    ("columns", "drawn"),
    [
        ({"crust": [0.0, 2.0]}, ["crust"]),
        ({"moisture": [0.3, 0.2], "crust": [0.0, 2.0]}, ["moisture", "crust"]),
        ({"humidity_ratio": [0.01, 0.02]}, ["humidity ratio"]),
    ],
)
def test_its_own_columns_are_drawn(columns, drawn):
    figure = Result(SHELF, {}, {"time": [0, 60]} | columns).plot()
    assert plotted_values(figure)["series"].unique().tolist() == drawn


@pytest.mark.parametrize("columns", [{}, {"time": [0, 60]}])
def test_a_profile_with_nothing_to_draw_is_refused(columns):
    with pytest.raises(InputError, match="no column to draw"):
        Result(SHELF, {}, columns).plot()


def test_it_gets_no_band_from_factors_that_it_ignores():
    with pytest.raises(InputError, match="uses none of them"):
        graindry.uncertainty(SHELF)
    found = graindry.uncertainty(SHELF, {"hours": (1, 2)}, with_grain=True, samples=8, indices=False)
    assert "not included" in found.scope
    assert "model_error" not in found.samples


def test_it_gets_a_band_from_a_rate_factor_that_it_uses():
    (band,) = graindry.uncertainty(graindry.change(SHELF, uses_rate=True)).bands.itertuples()
    assert band.low < 0.8 * 0.25 * math.exp(-1) < 1.2 * 0.25 * math.exp(-1) < band.high


def test_a_result_without_a_profile_is_saved_without_a_plot(tmp_path):
    graindry.save_result(Result(SHELF, {"final_moisture": 0.2}, {}), tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["summary"]["final_moisture"] == 0.2
    assert not list(tmp_path.glob("plot.*"))
