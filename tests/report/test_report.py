"""Figures, and the comparison of tables."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

from graindry.compendium.baseline import compare_tables
from graindry.compendium.mollier import chart_point, mollier_chart
from graindry.physics import air
from graindry.report import style
from graindry.report.figures import plotted_values, render_figure
from graindry.report.sankey import sankey
from graindry.report.tables import csv_text, escape, markdown_table


def small_figure():
    figure, (left, right) = style.panels(1, 2, sharey=True)
    left.plot([0, 10], [0, 20], label="rising")
    left.plot([0, 10], [5, 5], label="_flat")
    left.plot([0, 1], [1, 1])
    left.axhline(7, label="limit")
    left.set(xlabel="Time (h)", ylabel="Water (kg)")
    right.bar(["one", "two"], [3, 4], label="bars")
    return figure


def test_the_csv_holds_what_is_plotted():
    values = plotted_values(small_figure())
    assert values["series"].tolist() == ["rising", "rising", "flat", "flat", "limit", "bars", "bars"]
    assert values["y"].tolist() == [0, 20, 5, 5, 7, 3, 4]
    assert values["x"].tolist()[-2:] == ["one", "two"]
    assert set(values["y_label"]) == {"Water (kg)"}


def test_drawing_twice_gives_the_same_bytes():
    first, second = (render_figure(figure, "a", plotted_values(figure)) for figure in (small_figure(), small_figure()))
    assert first == second and list(first) == ["a.png", "a.pdf", "a.csv"]
    assert b"Date" not in first["a.pdf"]


def test_user_text_stays_text():
    assert csv_text(pd.DataFrame({"=a": ["=1+1", "-2", "@x", "-x"]})).split() == ["'=a", "'=1+1", "-2", "'@x", "'-x"]
    assert not set("<>$|*") & set(markdown_table(pd.DataFrame({"a": [escape("<b>$x$|*")]})).splitlines()[-1][1:-1])


def test_isenthalps_lie_at_135_degrees_to_the_enthalpy_axis():
    figure, axes = style.panels(height=5)
    mollier_chart(axes)
    figure.savefig(io.BytesIO())
    ratios = np.array([0.005, 0.015])
    points = np.transpose(chart_point(air.temperature_from_enthalpy(80e3, ratios), ratios))
    run, rise = np.diff(axes.transData.transform(points), axis=0)[0]
    assert np.degrees(np.arctan2(run, rise)) == approx(135, abs=0.01)


def test_sankey_draws_a_negative_branch_as_an_inflow():
    _, axes = style.panels()
    values = sankey(axes, "Heat", {"use": 120, "gain": -20}, "MJ")
    assert values["MJ"].tolist() == [100, 120, -20]
    assert {text.get_text().split("\n")[0]: text.get_position()[0] > 0 for text in axes.texts} == {
        "Heat": False,
        "gain": False,
        "use": True,
    }


@pytest.mark.parametrize(
    ("new", "same"),
    [
        (["1.00001", "3e-17", "2e-11", "inf"], True),
        (["1.0001", "0", "2e-11", "inf"], False),
        (["1", "0", "2.1e-11", "inf"], False),  # a small series is held to its own scale
        (["1", "", "2e-11", "inf"], False),
        (["1", "0", "2e-11", "5"], False),
    ],
)
def test_table_comparison(new, same):
    old = pd.DataFrame({"series": list("aabb"), "y": ["1", "0", "2e-11", "inf"]})
    assert (compare_tables(old, old.assign(y=new)) == "") == same


def test_bars_keep_their_names_in_a_panel_that_shares_its_axis():
    figure, (left, right) = style.panels(1, 2, sharey=True)
    left.barh(["heat", "time"], [1, 2], label="first")
    right.barh(["heat", "time"], [3, 4], label="second")
    assert plotted_values(figure)[["y", "x"]].values.tolist() == [["heat", 1], ["time", 2], ["heat", 3], ["time", 4]]


def test_the_last_bits_of_a_layout_do_not_change_a_pdf():
    def pdf(bottom):
        figure = Figure(figsize=(4, 4))
        figure.add_axes((0.2, bottom / (4 * 72), 0.5, 0.5))
        return render_figure(figure, "a")["a.pdf"]

    tie = 100.0000005  # points, of which a PDF keeps six decimals
    assert pdf(tie - 1e-12) == pdf(tie + 1e-12)
