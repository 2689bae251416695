import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp import plots
from chloride_pp.analysis import predictions
from chloride_pp.cli.commands import app
from chloride_pp.inference.bn.hierarchical import CoreLikelihood
from chloride_pp.setup.sources import prepare

from helpers import changed, content, small_model, zoned_survey

RELEASE = Path(__file__).parents[1] / "release/format-1"
PLAIN = zoned_survey(slope=0, factor=1)


def test_a_cores_likelihood_is_its_double_integral():
    hierarchy = prepare(small_model(), {"data": PLAIN, "covariate": "condition"}, 0)
    values = {"Cs_median": 0.5, "Cs_log_sd": 0.2, "D_median": 5e-13, "D_log_sd": 0.3}
    values |= {"Cs_factor[condition=cracked]": 1.1, "D_factor[condition=cracked]": 1.5}
    draws = {key: np.full(4, value) for key, value in (values | {"noise_floor": 0.02}).items()}
    rows = PLAIN[PLAIN["core"] == "synthetic-1"]
    z = np.linspace(-6, 6, 241)
    Cs, D = 0.55 * np.exp(0.2 * z), 7.5e-13 * np.exp(0.3 * z)
    density = np.outer(stats.norm.pdf(z), stats.norm.pdf(z))
    for depth, value in zip(rows["depth [mm]"], rows["chloride [% concrete]"], strict=True):
        density *= stats.t.pdf(value, 4, np.outer(Cs, [content(depth, 20, 1, d) for d in D]), 0.02)
    expected = math.log(integrate.simpson(integrate.simpson(density, x=z), x=z))
    assert CoreLikelihood(hierarchy, draws)(draws, [1])[0] == pytest.approx(expected, abs=0.02)


FRONTS = [10.2, 11.9, 8.7, 10.8, 9.5, 11.1, 16.0]


@pytest.mark.parametrize("after", [None, "30y"])
def test_the_check_of_a_conjugate_model_has_its_closed_form(after):
    """A normal mean, with known noise. The last core is far off, so it needs a fit without it."""
    ages = np.array([25.0] * 6 + [36.0])
    table = pd.DataFrame({"core": list("ABCDEFG"), "age [y]": ages, "carbonation [mm]": FRONTS})
    parameters = {"K": cp.Shared(prior=cp.Normal(mean=2, sd=0.4, lower=0))}
    model = cp.Model(law="root-time", parameters=parameters, noise=cp.Noise(floor=0.6, nu=math.inf))
    checked, roots = cp.check(model, data=table, hold_out_after=after), np.sqrt(ages)
    for row, reading in zip(checked.cores.itertuples(), checked.readings.itertuples(), strict=True):
        others = table["core"].to_numpy() != row.core
        precision = 1 / 0.4**2 + ages[others].sum() / 0.6**2
        mean = (2 / 0.4**2 + (roots * FRONTS)[others].sum() / 0.6**2) / precision
        root = roots[~others].item()
        predicted = stats.norm(mean * root, math.hypot(0.6, root / precision**0.5))
        assert row.elpd == pytest.approx(predicted.logpdf(reading.value), abs=0.1)
        found = [reading.q05, reading.q50, reading.q95]
        assert found == pytest.approx(predicted.ppf([0.05, 0.5, 0.95]), abs=0.1)
    assert checked.cores["core"].tolist() == (["G"] if after else list("ABCDEFG"))
    assert not checked.cores["predicted"].iloc[-1]
    assert checked.elpd == pytest.approx(checked.cores["elpd"].sum())


def test_a_true_model_is_calibrated_and_an_odd_core_is_named():
    table = zoned_survey(cores=40, slope=0, factor=1)
    checked = cp.check(table, initial=0)
    assert 0.82 < checked.coverage["90"] < 0.97
    assert 0.38 < checked.coverage["50"] < 0.62
    assert checked.bias == pytest.approx(1, abs=0.06)
    assert not checked.warnings
    odd = table["core"] == "synthetic-7"
    table.loc[odd, "chloride [% concrete]"] = [
        content(x, 20, 0.6, 3e-12) for x in (5, 15, 25, 35, 50)
    ]
    (warning,) = cp.check(table, initial=0).warnings
    assert "does not predict these cores from the others: synthetic-7." in warning


def test_the_command_ranks_saved_fits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cp.fit(zoned_survey(), initial=0).save("plain.nc")
    cp.fit(zoned_survey(), initial=0, covariate=["elevation", "condition"]).save("true.nc")
    line = ["check", "plain.nc", "true.nc", "--json", "--out", "out", "--figures", "svg"]
    document = json.loads(CliRunner().invoke(app, line, catch_exceptions=False).stdout)
    best, second = document["ranking"]
    assert (best["name"], best["difference"], second["name"]) == ("true.nc", 0, "plain.nc")
    apart = cp.check("plain.nc").cores["elpd"] - [core["elpd"] for core in document["cores"]]
    assert second["difference"] == pytest.approx(apart.sum())
    assert second["difference_se"] == pytest.approx(12 * stats.sem(apart))
    assert "true.nc predicts best" in Path("out/check.html").read_text("utf-8")
    assert Path("out/figures/check.svg").exists()


def test_student_t_errors_beat_normal_ones_where_there_are_outliers():
    table = zoned_survey(cores=8, slope=0, factor=1)
    table.loc[[8, 23], "chloride [% concrete]"] += 0.15
    fits = {"t": small_model(), "normal": changed(small_model(), "noise", nu=math.inf)}
    assert cp.check(fits, data=table).ranking["name"].tolist() == ["t", "normal"]


def test_later_cores_show_what_a_constant_d_misses():
    table = zoned_survey(slope=0, factor=1, ages=(2, 2, 8))
    table["age [y]"] = table["age [y]"].replace(8, 32)  # so n is 0.5
    checks = [cp.check(table, hold_out_after="2y", initial=0, ageing=n) for n in (None, 0.5)]
    assert [len(each.cores) for each in checks] == [4, 4]
    assert checks[0].bias > 1.5
    assert checks[1].bias == pytest.approx(1, abs=0.25)
    assert checks[1].elpd > checks[0].elpd


def test_the_only_core_of_a_level_or_a_group_is_predicted_from_the_priors():
    table = zoned_survey(cores=6, slope=0, factor=1, face=["a"] * 5 + ["b"])
    for options in ({"covariate": "face"}, {"group": "face"}):
        checked = cp.check(table, initial=0, **options)
        first = checked.readings.groupby("core").first()
        widths = np.log(first["q95"] / first["q25"])
        assert checked.cores["method"].iloc[-1] == "refitted"
        assert widths.iloc[-1] > 2 * widths.iloc[:-1].max()


def test_a_limit_counts_by_its_chance_of_lying_in_the_band():
    rows = {"value": 1.0, "q05": 0.0, "q95": 2.0, "censored": True}
    for share, above, expected in ((0.2, False, 0.75), (0.2, True, 0.75 / 0.8), (0.01, False, 0)):
        readings = pd.DataFrame([rows | {"share_below": share, "above": above}])
        assert predictions.coverage(readings, 90) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["bn", pytest.param("mcmc", marks=pytest.mark.slow)])
def test_a_result_of_the_first_release_is_checked(name):
    found, afresh = cp.check(RELEASE / f"{name}.nc"), cp.check(RELEASE / "model.toml")
    assert found.cores["core"].tolist() == afresh.cores["core"].tolist()
    assert found.elpd == pytest.approx(afresh.elpd, abs=0.3 * len(found.cores))


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([PLAIN[:5]], {}, "needs at least two"),
        ([PLAIN], {"hold_out_after": "30y"}, "no core is older"),
        ([PLAIN], {"hold_out_after": "2y"}, "no core is that young"),
        ([PLAIN], {"hold_out_after": "2"}, "has no unit"),
        ([PLAIN, PLAIN[5:]], {}, "not fits of the same readings"),
        ([RELEASE / "bn-histogram.nc"], {}, "bn-histogram.nc cannot be checked"),
        ([RELEASE / "bn.nc"], {"covariate": "zone"}, "cannot change a fit"),
        ([RELEASE / "bn.nc"] * 2, {}, "named twice"),
        ([], {}, "nothing to check"),
    ],
)
def test_what_cannot_be_checked_is_refused(sources, options, message):
    with pytest.raises(cp.InputError, match=message):
        cp.check(sources, **options)


def test_both_logarithmic_axes_of_the_figure_have_plain_labels():
    axes, _ = plots.chart(cp.check(PLAIN, initial=0), "check")
    for axis in (axes.xaxis, axes.yaxis):
        ticks = axis.get_majorticklocs()
        assert [float(label.get_text()) for label in axis.get_ticklabels()] == pytest.approx(ticks)
        assert not axis.get_ticklabels(minor=True)


def test_only_a_ranking_shows_the_distance_from_the_best():
    fit = cp.fit(small_model(), data=PLAIN)
    assert "From the best" not in str(cp.tables(cp.check(fit), "ranking"))
    assert "From the best" in str(cp.tables(cp.check({"a": fit, "b": fit}), "ranking"))
