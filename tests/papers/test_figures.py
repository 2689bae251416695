"""The redrawn figures, by the lines that Matplotlib holds once they are drawn.

Expected values are from the papers, their data, closed forms, or the scripts in tests/references/.
"""

from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import erfc

from chloride_pp.papers.ledger import charts_of
from chloride_pp.report.charts import draw
from chloride_pp.report.style import STYLE

from helpers import YEAR

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ledger")]

MODELS = Path(__file__).parents[2] / "models"


@pytest.fixture(scope="module")
def figures(whole_ledger):
    with mpl.rc_context(STYLE):
        return {
            (paper, chart.name): draw(chart)
            for paper, charts in charts_of(whole_ledger[0]).items()
            for chart in charts
        }


@pytest.fixture
def lines(figures):
    """The x and y of each line of a panel, or only of those in the colour that has a label."""

    def find(paper, figure, label=None, panel=0):
        name = figure if isinstance(figure, str) else f"figure-{figure:02}"
        found = figures[paper, name].axes[panel].lines
        if label is not None:
            (colour,) = {line.get_color() for line in found if line.get_label() == label}
            found = [line for line in found if line.get_color() == colour]
        return [line.get_xydata().T for line in found]

    return find


def at(line, x):
    return np.interp(x, *line)


def mean_and_sd(line):
    x, weights = line
    mean = np.average(x, weights=weights)
    return mean, np.average((x - mean) ** 2, weights=weights) ** 0.5


def lognormal(rng, mean, cov):
    log_sd = np.log1p(cov**2) ** 0.5
    return rng.lognormal(np.log(mean) - log_sd**2 / 2, log_sd, 200_000)


def test_every_figure_is_written_and_every_line_can_be_seen(figures, whole_ledger):
    files = {(path.parent.name, path.stem) for path in whole_ledger[1].glob("*/*.png")}
    assert files == set(figures)
    for name, figure in figures.items():
        for axes in figure.axes:
            assert all([axes.get_xlabel(), axes.get_ylabel(), axes.lines]), name
            for points in filter(len, (line.get_xydata() for line in axes.lines)):
                assert np.isfinite(points).all(), name
                assert sum(axes.viewLim.contains(*point) for point in points) >= 1, name


def test_tran2016_profiles_are_those_of_table_1(lines):
    rng = np.random.default_rng(0)
    Cs, D = lognormal(rng, 2.95, 0.2), lognormal(rng, 1.33e-12, 0.15)
    drawn = [*lines("tran2016", 6, "mean"), *lines("tran2016", 6, "5 % and 95 %")]
    for cm in (0, 1.5, 3):
        contents = Cs * erfc(cm / 100 / np.sqrt(4 * D * 10 * YEAR))
        expected = [contents.mean(), *np.quantile(contents, [0.05, 0.95])]
        assert [at(line, cm) for line in drawn] == pytest.approx(expected, rel=0.02)
    (evidence,) = lines("tran2016", 9)
    assert evidence[1].tolist() == [100] + 14 * [0]  # section 4.2.3


@pytest.mark.parametrize(
    ("figure", "label", "panel", "x", "expected"),
    [
        (4, "200 states", 0, 12, 43.7),
        (5, "Cs", 0, 12, 43.7),
        (5, "D", 0, 0, 35.3),
        (5, "D", 1, 0, 247.2),
        (8, "D", 0, 3, 21.7),
        (8, "Cs", 1, 0.3, 53.6),
        (8, "D", 1, 0.3, 25.5),
        (11, "15 states", 1, 3, 195.1),
    ],
)
def test_tran2016_errors_are_those_of_the_reference(lines, figure, label, panel, x, expected):
    (line,) = lines("tran2016", figure, label, panel)
    assert at(line, x) == pytest.approx(expected, abs=1.5)


def test_tran2016_errors_are_least_at_the_papers_steps(lines):
    for label, cm in {"200 states": 2, "15 states, a range per child": 1}.items():
        ((steps, errors),) = lines("tran2016", 11, label, panel=1)
        assert steps[errors.argmin()] == pytest.approx(cm)


def test_tran2016_two_steps_lie_closer_to_the_true_probability(lines):
    years, truth = [20, 30, 40, 50, 100], np.array([0.01661, 0.2055, 0.4622, 0.6566, 0.959])
    off = []
    for panel in (0, 1):
        for figure in (17, 18):
            (true,) = lines("tran2016", figure, "true", panel)
            assert at(true, years) == pytest.approx(truth, rel=0.01)
        (median,) = lines("tran2016", 18, "median survey", panel)
        off.append(np.abs(at(median, years) - truth).max())
    assert off[1] < off[0]


def test_tran2017_ageing_errors_and_age_factors(lines):
    for n in (0.3, 0.65):
        ((days, D),) = lines("tran2017", 5, f"n = {n}")
        assert D / (7 * (30 / days) ** n) == pytest.approx(1)
    for panel, expected in enumerate([[29.5, 14.6], [148.2, 88.1]]):
        (errors,) = lines("tran2017", 7, "case 2a", panel)
        assert at(errors, [1, 5]) == pytest.approx(expected, abs=4)
    *curves, points = lines("tran2017", 13)
    assert points[1, :3].tolist() == [18.82, 8.34, 8.70]  # Table 9
    slopes = [np.polyfit(*np.log(curve), 1)[0] for curve in curves]
    assert slopes == pytest.approx([-0.5705, -0.748], abs=5e-4)
    right, wrong = (lines("tran2017", 10, f"n = {n}")[0][1] for n in (0.5, 0.7))
    assert right.mean() < wrong.mean()


def test_imounga2020_posteriors_readings_and_probabilities(lines):
    for figure, group, mean in [
        (6, "unloaded", 0.266),
        (7, "unloaded", 0.944),
        (8, "static", 2.95),
    ]:
        (histogram,) = lines("imounga2020", figure, group)
        assert mean_and_sd(histogram)[0] == pytest.approx(mean, rel=0.01)
    (file,) = (MODELS / "imounga2020").glob("*.csv")
    for panel, (group, rows) in enumerate(pd.read_csv(file).groupby("load", sort=False)):
        (points,) = lines("imounga2020", 9, "readings", panel)
        assert pytest.approx(rows[["depth [mm]", "chloride [% concrete]"]].to_numpy()) == points.T
        (curve,) = lines("imounga2020", 14, group)
        days = {"unloaded": 999, "static": 547, "cyclic": 505}[group]
        assert at(curve, days) == pytest.approx(0.6, abs=0.015)


def test_schoefs2023_curves_of_the_error(lines):
    (inferred,) = lines("schoefs2023", 6, "Eqs 4-5 as inferred")
    C = 5e-4
    expected = [-180.71 * C**2 + 0.3236 * C - 3e-5, 1.2e-4]
    assert at(inferred, [1e4 * C, 9]) / 1e4 == pytest.approx(expected, rel=0.001)
    seen, normal, heavy = (at(line, 0) for line in lines("schoefs2023", 7))
    assert abs(heavy - seen) < abs(normal - seen)  # the paper's finding, on its own noise
    ((threshold, _),) = lines("schoefs2023", 8, "threshold")
    assert threshold.tolist() == [0.072, 0.072]


def test_capra_updates_by_both_rules(lines):
    ((x, density),) = lines("capra", "normal-update", "posterior")
    assert density == pytest.approx(stats.norm.pdf(x, 36.644, 5.735), abs=1e-5)
    after_28_days = [(58.064, 4.146), (1.119, 0.454), (57.591, 5.197), (1.377, 0.792)]
    for panel, expected in enumerate(after_28_days):
        (histogram,) = lines("capra", "parameters", "after 28 days", panel)
        assert mean_and_sd(histogram) == pytest.approx(expected, rel=0.006)
    table = pd.read_csv(MODELS / "capra/depths.csv")
    (points,) = lines("capra", "depth-over-time", "readings")
    assert sorted(points[1]) == sorted(table["carbonation [mm]"])
    ((exponent, _),) = lines("capra", "growth-check", "readings")
    assert exponent == pytest.approx(np.log(5.74 / 4.34) / np.log(90 / 28), abs=0.002)
