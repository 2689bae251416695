"""Readings above a limit, on synthetic surveys, against quadrature with SciPy's distributions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import least_squares

import chloride_pp as cp
from chloride_pp.inference.fit import run
from chloride_pp.inference.mcmc.graph import graph_inputs
from chloride_pp.model.profile_fit import fit_profiles
from chloride_pp.papers.schoefs2023 import screening
from chloride_pp.result.adequacy.censoring import mostly_limits
from chloride_pp.setup.sources import joined, prepare

from helpers import content, share_of_limits, small_model, statistics, statistics_on, survey

FRONTS = ["31", "38", "27", "42", "35", ">45", ">45", ">40", "<25"]  # mm, after 25 years
FLOOR = 3.0
MODEL = cp.Model(
    law="root-time",
    parameters={
        "K": cp.Varying(
            median=cp.LogNormal(median=6, log_sd=0.5), log_sd=cp.Uniform(lower=0.05, upper=0.8)
        )
    },
    noise=cp.Noise(floor=FLOOR),
    limit_state=cp.LimitState(cover=50, years=[25]),
)


def fronts(cells, model=None, **columns):
    """One core for each cell, under the model or else the default one."""
    table = pd.DataFrame({"core": list("ABCDEFGHIJ")[: len(cells)], "age [y]": 25, **columns})
    table["carbonation depth [mm]"] = [cell.replace(">", "<") for cell in cells]
    options = {"group": "zone"} if columns else {}
    plain = prepare(model, {"data": table}, 0) if model else prepare(table, options, 0)
    table = plain.readings.table.assign(above=[cell.startswith(">") for cell in cells])
    return joined(plain.model, replace(plain.readings, table=table))


@pytest.fixture(scope="module")
def exact():
    """The statistics of K_median and K_log_sd, and the probability of initiation."""
    logs, sds = np.linspace(1, 3.4, 161), 0.05 + 0.75 * (np.arange(50) + 0.5) / 50
    own = np.linspace(-2, 7, 451)  # log K
    given = np.exp(-(((own - logs[:, None, None]) / sds[:, None]) ** 2) / 2) / sds[:, None]
    error = stats.t(4, 5 * np.exp(own), FLOOR)
    mass = stats.norm.pdf(logs, np.log(6), 0.5)[:, None]
    for cell in FRONTS:
        term = {">": error.sf, "<": error.cdf}.get(cell[0], error.pdf)
        mass = mass * (given @ term(float(cell.lstrip("<>"))))
    rows = [statistics_on(np.exp(logs), mass.sum(axis=1)), statistics_on(sds, mass.sum(axis=0))]
    return rows, np.average(stats.norm.sf(np.log(10), logs[:, None], sds), weights=mass)


@pytest.mark.parametrize("placement", ["compound", "grid"])
def test_bn_matches_quadrature(exact, placement):
    result = run(fronts(FRONTS, MODEL), "bn", placement=placement)
    assert result.ok
    assert share_of_limits(statistics(result)[:2], exact[0]) < 0.5
    assert result.reliability()["probability"].item() == pytest.approx(exact[1], abs=0.005)


def test_mcmc_matches_quadrature_and_keeps_each_readings_likelihood(exact):
    result = run(fronts(FRONTS, MODEL), "mcmc", log_likelihood=True)
    assert result.ok
    assert share_of_limits(statistics(result)[:2], exact[0]) < 1
    assert result.reliability()["probability"].item() == pytest.approx(exact[1], abs=0.01)
    error = stats.t(4, 5 * result.tree["posterior/K"].values[0, 0], FLOOR)
    expected = [error.logpdf(31)[0], error.logsf(45)[5], error.logcdf(25)[8]]
    assert result.tree["log_likelihood/observed"].values[0, 0, [0, 5, 8]] == pytest.approx(expected)
    assert np.flatnonzero(result.tree["constant_data/above"]).tolist() == [5, 6, 7]


def test_a_core_that_is_only_above_a_limit_is_not_centred_on_it():
    centred = graph_inputs(fronts(FRONTS, MODEL))["precision_0_0"] * 0.3**2 > 1  # a usual log-sd
    assert centred[:8].tolist() == [cell.isdigit() for cell in FRONTS[:8]]


@pytest.mark.parametrize("nu", [4.0, 2.5, np.inf])
def test_chloride_above_and_below_limits_with_an_operators_bias(write, nu):
    rows = [
        (5, 0.3, "sf", "P"),
        (12, 0.3, "sf", "Q"),
        (20, 0.2, "pdf", "P"),
        (30, 0.12, "pdf", "Q"),
    ]
    rows.append((45, 0.05, "cdf", "Q"))
    text = "".join(f"A,{x},20,{'' if t == 'pdf' else '<'}{y},{who}\n" for x, y, t, who in rows)
    path = write("core,depth [mm],age [y],chloride [% concrete],operator\n" + text)
    parameters = {"Cs": cp.Shared(prior=cp.Uniform(lower=0, upper=1)), "D": cp.Fixed(value=4e-13)}
    bias = cp.Bias(prior=cp.Uniform(lower=-0.1, upper=0.1))
    model = small_model(
        parameters=parameters, noise=cp.Noise(floor=0.03, rel=0.1, nu=nu, bias=bias)
    )
    readings = prepare(model, {"data": path, "convection": "none"}, 0).readings
    readings = replace(readings, table=readings.table.assign(above=[r[2] == "sf" for r in rows]))
    Cs, biases, mass = np.arange(0.001, 1, 0.002), np.arange(-0.0995, 0.1, 0.001), 1.0
    for depth, value, term, operator in rows:
        mean = Cs[:, None] * content(depth, 20, 1, 4e-13)
        centre = mean + biases * (operator == "Q")
        mass = mass * getattr(stats.t, term)(value, nu, centre, np.hypot(0.03, 0.1 * mean))
    expected = [statistics_on(Cs, mass.sum(axis=1)), statistics_on(biases, mass.sum(axis=0))]
    assert share_of_limits(statistics(run(joined(model, readings), "bn")), expected) < 0.5


def test_the_histogram_network_puts_it_at_its_limit_and_says_so():
    censored, measured = (fronts(["31", "38", "<20", last]) for last in (">45", "45"))
    found, expected = (run(each, "bn-histogram") for each in (censored, measured))
    assert found.summary().equals(expected.summary())
    assert any("at that limit in a histogram: 1." in text for text in found.warnings)
    assert any("at half of it in a histogram: 1." in text for text in found.warnings)


@pytest.mark.parametrize(
    ("cells", "zones", "words"),
    [
        (FRONTS, None, None),
        (["<5", "<5", "<5", "7"], None, None),
        ([">45"] * 4, None, "Every reading is only a limit"),
        (["<5", "<5", ">45"], None, "Every reading is only a limit"),
        ([">45", ">45", ">45", "30", "40"], None, "Most cores have no measured value"),
        ([">45", ">45", "30", "40"], "NNSS", "Every reading in N is only a limit"),
    ],
)
def test_an_answer_that_rests_on_limits_is_in_doubt(cells, zones, words):
    hierarchy = fronts(cells, zone=list(zones)) if zones else fronts(cells)
    found = [(each.doubt, words in each.text) for each in mostly_limits(hierarchy.readings)]
    assert found == ([(True, True)] if words else [])


def test_least_squares_counts_a_limit_only_where_the_fit_is_below_it():
    depths = np.array([3.0, 8, 15, 25, 35, 50])
    exact = np.array([content(x, 20, 0.5, 6e-13) for x in depths])

    def fitted(limits):
        above = np.arange(6) < len(limits)
        values = np.append(limits, exact[len(limits) :])
        columns = {"depth": depths, "value": values, "censored": above, "above": above}
        table = pd.DataFrame({"core": "A", "width": 0.0, "age": 20.0} | columns)

        def residuals(p):
            gaps = values - [content(x, 20, p[0], p[1] * 1e-13) for x in depths]
            return np.where(above, np.maximum(gaps, 0), gaps)

        found = fit_profiles(table, ["core"], 0.0).iloc[0]
        return [found.Cs, found.D * 1e13], least_squares(residuals, [0.5, 6], gtol=1e-13).x

    assert fitted([0.3, 0.3])[0] == pytest.approx([0.5, 6], rel=1e-5)
    found, expected = fitted([0.6, 0.3])
    assert found == pytest.approx(expected, rel=1e-4)
    assert found[0] > 0.55
    assert np.isnan(fitted([0.1] * 5)[0]).all()


def test_the_papers_screening_gives_the_right_reason(write, monkeypatch):
    plain = prepare(write(survey() + "D,2,20,<0.5\nD,60,20,<0.01\n"), {"convection": "none"}, 0)
    table = plain.readings.table.assign(above=plain.readings.table["depth"] == 2)
    marked = joined(plain.model, replace(plain.readings, table=table))
    monkeypatch.setattr(screening, "prepare", lambda *arguments: marked)
    reasons = screening.screen().set_index("depth")["left_out"]
    assert [reasons[2], reasons[60]] == ["above a limit", "below the detection limit"]


def test_a_figure_points_each_limit_towards_its_reading():
    axes = cp.plots.profiles(fronts(FRONTS).readings)
    marks = {line.get_label(): (line.get_marker(), list(line.get_ydata())) for line in axes.lines}
    assert marks["above this limit"] == ("^", [45, 45, 40])
    assert marks["below this limit"] == ("v", [25])


def test_the_check_of_growth_refuses_a_mean_that_is_unknown():
    plain = prepare("capra", {}, 0)
    table = plain.readings.table
    last = table.index == table["age"].idxmax()
    readings = replace(plain.readings, table=table.assign(censored=last, above=last))
    with pytest.raises(cp.InputError, match="above a limit"):
        cp.papers.capra.growth_check(run(joined(plain.model, readings), "bn"))
