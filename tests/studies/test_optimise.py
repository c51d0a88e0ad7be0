"""`optimise` and `trade_off`: on functions whose optima are known, and on every dryer."""

import numpy as np
import pytest
from pytest import approx

from graindry import InputError, RangeWarning, data_path, load_case, simulate, solve, sweep
from graindry.dryers import DRYERS
from graindry.studies import search
from graindry.studies.front import trade_off
from graindry.studies.optimise import optimise

TUBE = load_case(data_path("zheng", "straight.toml"))
TOWER = load_case(data_path("lifang2014", "tower.toml"))
BED = load_case(data_path("xiang2005", "prototype.toml"))
X, Y, Z = "air_flow", "feed_rate", "initial_velocity"
quiet = pytest.mark.filterwarnings("ignore::graindry.RangeWarning")


@pytest.fixture
def function(monkeypatch):
    """Put formulas in the dryer's place. `fails` gives the outcome of points that do not work."""

    def use(fails=lambda *_: None, **formulas):
        def summary_at(_, values):
            if (outcome := fails(*values.values())) in ("invalid", "failed"):
                return {"outcome": outcome, "reason": "because"}
            numbers = {name: float(formula(*values.values())) for name, formula in formulas.items()}
            return {"outcome": outcome or "ok", "reason": None, **numbers, "warnings": []}

        monkeypatch.setattr("graindry.studies.design_space.summary_at", summary_at)
        monkeypatch.setattr("graindry.studies.optimise.change", lambda _, values: values)

    return use


def place(optimum):
    return list(optimum.values.values())


def test_rosenbrock_in_the_unit_disc(function):
    function(f=lambda x, y: 100 * (y - x * x) ** 2 + (1 - x) ** 2, r=lambda x, y: x * x + y * y)
    vary = {X: (-2, 2), Y: (-1.5, 2)}
    assert place(optimise(TUBE, vary, minimise="f")) == approx([1, 1], abs=2e-3)
    best = optimise(TUBE, vary, minimise="f", at_most={"r": 1})
    assert place(best) == approx([0.7864, 0.6177], abs=1e-3)
    assert best.summary["r"] <= 1 and best.limiting == ("r",)
    assert optimise(TUBE, vary, minimise="f", at_most={"r": 1}) == best


def test_the_deepest_of_six_valleys(function):
    function(f=lambda x, y: (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2)
    best = optimise(TUBE, {X: (-2.9, 2.2), Y: (-1.1, 1.9)}, minimise="f")
    assert best.objective == approx(-1.0316285, abs=1e-6) and best.limiting == ()


def test_the_largest_box_of_a_given_surface_is_a_cube(function):
    function(volume=lambda x, y, z: x * y * z, surface=lambda x, y, z: 2 * (x * y + y * z + z * x))
    vary = dict.fromkeys((X, Y, Z), (0.01, 50))
    assert place(optimise(TUBE, vary, maximise="volume", at_most={"surface": 24})) == approx([2, 2, 2], rel=2e-3)
    assert optimise(TUBE, vary, minimise="surface", at_least={"volume": 8}).objective == approx(24, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_bowl_of_any_scale_has_its_least_at_the_nearest_point_of_the_box(function, seed):
    random = np.random.default_rng(seed)
    centre, size = random.uniform(-0.5, 1.5, 2), 10 ** random.uniform(-9, 9)
    function(f=lambda x, y: size * (5 + (x - centre[0]) ** 2 + 7 * (y - centre[1]) ** 2))
    best = optimise(TUBE, {X: (0, 1), Y: (0, 1)}, minimise="f")
    assert place(best) == approx(centre.clip(0, 1), abs=1e-4)
    assert best.limiting == tuple(key for key, at in zip((X, Y), centre, strict=True) if not 0 < at < 1)


@pytest.mark.parametrize("outcome", ["invalid", "failed", "choked", "not reached"])
def test_an_optimum_on_the_edge_of_what_works(function, outcome):
    function(lambda x: outcome if x < 0.3217 else None, f=lambda x: x)
    assert optimise(TUBE, {X: (0, 1)}, minimise="f").objective == approx(0.3217, abs=1e-5)


def test_an_optimum_on_a_slanting_edge(function):
    function(lambda x, y: "failed" if x + 2 * y < 1 else None, f=lambda x, y: x * x + y * y)
    assert optimise(TUBE, {X: (0, 1), Y: (0, 1)}, minimise="f").objective == approx(0.2, rel=1e-3)


def test_a_feasible_patch_that_the_scan_misses(function):
    function(f=lambda x, y: x, r=lambda x, y: np.hypot(x - 0.43, y - 0.57))
    best = optimise(TUBE, {X: (0, 1), Y: (0, 1)}, minimise="f", at_most={"r": 0.01})
    assert best.objective == approx(0.42, abs=1e-4)


def test_a_concave_front_which_no_weighted_sum_finds(function):
    function(f=lambda x, y: x, g=lambda x, y: 1 - x * x + (y - 0.3) ** 2)
    front = trade_off(TUBE, {X: (0, 1), Y: (0, 1)}, minimise=["f", "g"], points=5)
    assert front["g"].tolist() == approx([1, 0.75, 0.5, 0.25, 0], abs=1e-3)
    assert front["g"].tolist() == approx((1 - front["f"] ** 2).tolist(), abs=1e-3)


def test_fronts_with_a_constraint_and_without_conflict(function):
    function(f=lambda x: x * x, g=lambda x: -((x - 2) ** 2), h=lambda x: 3 * x * x + 1, x=lambda x: x)
    front = trade_off(TUBE, {X: (-5, 6)}, minimise="f", maximise="g", at_most={"x": 1.5}, points=4)
    assert front["g"].tolist() == approx(np.linspace(-4, -0.25, 4), abs=1e-3)
    assert front[X].between(-1e-4, 1.5).all()
    assert len(trade_off(TUBE, {X: (-5, 6)}, minimise=["f", "h"])) == 1


EXAMPLES = {
    "pneumatic": (TUBE, "air_flow", (0.1, 3), "heat_per_water"),  # it chokes at the low end
    "tower": (TOWER, "stages.0.air_temperature", (5, 90), "heat_per_water"),  # the low end is below the dew point
    "fluidized_bed": (BED, "fresh_air_fraction", (0, 1), "electricity_per_water"),  # 0 is invalid
}


@quiet
@pytest.mark.parametrize("dryer", sorted(DRYERS.keys() & EXAMPLES))
def test_no_point_of_a_sweep_beats_the_optimum(dryer):
    case, key, ends, objective = EXAMPLES[dryer]
    best = optimise(case, {key: ends}, minimise=objective)
    table = sweep(case, {key: np.linspace(*ends, 41)})
    works = table["outcome"].isin(["ok", "saturated"])
    assert not works.all() and best.objective <= table[objective][works].min()
    assert simulate(best.case).summary == best.summary


@quiet
def test_the_shortest_tube_is_the_one_that_solve_finds():
    vary = {"sections.0.length": ("1 m", "30 m")}
    best = optimise(TUBE, vary, minimise="sections.0.length", at_most={"final_moisture": "15 %db"})
    assert best.objective == approx(solve(TUBE, vary, {"final_moisture": 0.15}).value, rel=1e-4)


@quiet
@pytest.mark.slow
def test_the_most_throughput_lies_on_both_limits():
    tower = load_case(data_path("lifang2014", "tower.toml"), {"model": "balance", "stages.0.count": 2})
    vary = {"stages.0.air_temperature": (30, 80), "grain_speed": ("0.2 m/h", "3 m/h")}
    limits = {"final_moisture": "22 %wb", "peak_grain_temperature": "109.4 degF"}
    best = optimise(tower, vary, maximise="wet_throughput", at_most=limits)
    assert best.limiting == tuple(limits)
    assert 42.99 < best.summary["peak_grain_temperature"] <= 43


@quiet
@pytest.mark.slow
def test_a_dryers_front_beats_a_sweep():
    vary = {"fresh_air_fraction": (0.05, 1)}
    front = trade_off(BED, vary, minimise=["electricity_per_water", "drying_time"], points=3)
    assert front["fresh_air_fraction"].iloc[[0, -1]].tolist() == approx([0.149, 1], abs=1e-3)
    table = sweep(BED, {"fresh_air_fraction": np.linspace(0.06, 0.96, 10)})
    assert list(front) == list(table)
    for energy, time in front[["electricity_per_water", "drying_time"]].to_numpy():
        assert not ((table["electricity_per_water"] < energy) & (table["drying_time"] < time)).any()


def test_the_best_runs_warnings_are_issued_once():
    with pytest.warns(RangeWarning) as caught:
        best = optimise(BED, {"fresh_air_fraction": (0.1, 0.2)}, maximise="smer", scan=3)
    assert [str(warning.message) for warning in caught] == best.summary["warnings"]


def test_without_an_answer_the_reason_is_given():
    vary, limit = {"sections.0.length": (1, 30)}, {"final_moisture": "5 %db"}
    missed = optimise(TUBE, vary, minimise="heat_per_water", at_most=limit)
    assert missed.values is None and "sections.0.length = 30" in missed.reason and "not at most 5.00" in missed.reason
    assert "choked" in optimise(TUBE, {"air_flow": (0.02, 0.05)}, minimise="heat_per_water").reason
    assert "must be" in optimise(TUBE, {"air_flow": (-2, -1)}, minimise="heat_per_water").reason
    no_temperature = optimise(TOWER, {"grain_speed": (1e-4, 1e-3)}, minimise="final_temperature")
    assert "final_temperature is undefined" in no_temperature.reason
    with pytest.warns(RangeWarning, match="No point meets"):
        assert trade_off(TUBE, vary, minimise=["heat_per_water", "drying_time"], at_most=limit).empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimise": "heat_per_watr"}, "Did you mean 'heat_per_water'"),
        ({"minimise": None}, "one objective"),
        ({"maximise": "drying_time"}, "use trade_off"),
        ({"vary": {}}, "from 1 to 8 keys"),
        ({"vary": {"airflow": (1, 2)}}, "Did you mean 'air_flow'"),
        ({"vary": {"air_flow": (2, 1)}}, "low end first"),
        ({"vary": {"air_flow": 2}}, "a low and a high end"),
        ({"vary": {"sections.0.direction": (1, 2)}}, "continuously"),
        ({"at_most": {"final_moisture": "14 %"}}, "at_most: final_moisture.*ambiguous"),
        ({"at_most": {"final_moistur": "14 %wb"}}, "Did you mean 'final_moisture'"),
        ({"at_most": {"air_flow": 1.5}}, "belong in vary"),
        ({"at_most": {"drying_time": 1}, "at_least": {"drying_time": 2}}, "at_least must be below at_most"),
        ({"scan": 1}, "scan = 1"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        optimise(TUBE, **{"vary": {"air_flow": (1, 2)}, "minimise": "heat_per_water"} | options)


@pytest.mark.parametrize("noise", [0, 1e-5])
@pytest.mark.slow
def test_the_search_reaches_the_corner_of_two_curved_constraints(noise):
    for corner in np.random.default_rng(1).uniform(0.3, 0.8, (40, 2)):

        def measure(point, corner=corner):
            x, y = point - corner
            ripple = noise * np.sin(1e7 * (x + 2 * y) + np.arange(2))
            return np.r_[y + 0.05 * x, ripple + np.array([x + 0.2 * y, 0.2 * x * (x - y) - y - 0.3 * x])]

        found = search.least(measure, search.scan(2, 4))
        assert found == approx(corner, abs=1e-3) and max(measure(found)[1:]) <= 0
