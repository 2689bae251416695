"""Covers by group, from a meter, and from the cores' own column."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import chloride_pp as cp
from chloride_pp.laws import find_law
from chloride_pp.model import from_toml
from chloride_pp.reliability import Lognormals, assess
from chloride_pp.setup.sources import resolve

from helpers import zoned_survey

SURVEY = zoned_survey(cores=6)
OWN = zoned_survey(cores=6, **{"cover [cm]": [4.0, 3.0, 5.0, 6.0, 3.4, 5.0]})
METER = pd.DataFrame({"condition": ["sound", "Sound", "cracked"], "cover [in]": [2.0, 3.0, 1.5]})


def limit_of(survey=SURVEY, **options):
    return resolve(survey, {"threshold": 0.05, "group": "condition"} | options)[0].limit_state


@pytest.mark.parametrize(
    "cover",
    [
        ["sound=2in", "Cracked = normal(mean=40mm, sd=5mm)"],
        {"sound": "2in", "cracked": cp.Normal(mean=40, sd=5)},
        ["2in", "cracked=normal(4, 0.5) cm"],
    ],
)
def test_each_group_takes_its_own_cover(cover):
    limit = limit_of(cover=cover)
    assert limit.group_covers.get("sound", limit.cover) == 50.8
    assert limit.group_covers["cracked"] == cp.Normal(mean=40, sd=5, lower=0)
    assert limit.cover_shown_in == "in"


def test_named_numbers_of_a_distribution_are_no_group():
    for text in ("normal(mean=50mm, sd=8mm)", "normal(mean=50, sd=8) mm", "normal(50mm, sd=8)"):
        assert limit_of(cover=text).cover == cp.Normal(mean=50, sd=8, lower=0)


def test_a_meters_survey_gives_each_group_its_distribution():
    covers = limit_of(cover_readings=METER, cover_error="0.1in").group_covers
    sound = covers["sound"]
    assert (sound.count, sound.mean, sound.error) == (2, pytest.approx(63.5), pytest.approx(2.54))
    assert sound.sd == pytest.approx(25.4 / 2**0.5)
    assert (covers["cracked"].count, covers["cracked"].sd) == (1, 0)
    pooled = limit_of(cover_readings=METER[["cover [in]"]], cover="normal(50mm, 8mm)")
    assert (pooled.cover.count, pooled.group_covers) == (3, None)
    assert pooled.cover.prior == cp.Normal(mean=50, sd=8)
    assert limit_of(cover_readings=METER[:2], cover="30mm").cover == 30


def test_the_cores_own_covers_serve_only_where_no_other_is_given():
    covers = limit_of(OWN).group_covers
    assert (covers["sound"].mean, covers["cracked"].mean) == (50, 32)
    assert limit_of(OWN, cover="cracked=45mm").group_covers["cracked"] == 45
    assert (limit_of(OWN, cover="45mm").cover, limit_of(OWN, cover=45).group_covers) == (45, None)
    assert limit_of(OWN.assign(**{"cover [cm]": 5}), group=None).cover == 50
    assert resolve(OWN, {})[0].limit_state is None


@pytest.mark.parametrize(
    ("survey", "options", "words"),
    [
        (SURVEY, {"cover": ["sound=2in", "crack=1in"]}, 'no group "crack". Did you mean "cracked"'),
        (SURVEY, {"cover": "sound=2in"}, "no cover for the group cracked"),
        (SURVEY, {"cover": "sound=2in", "group": None}, "not in groups.*--group"),
        (SURVEY, {"cover": ["sound=2in", "sound=3in"]}, "more than once"),
        (SURVEY, {"cover": 50, "cover_error": "3mm"}, "there are none"),
        (SURVEY, {"cover": 50, "cover_column": "depth of bar"}, "no column"),
        (SURVEY, {"cover_readings": METER, "cover_error": "-3mm"}, "0 or more"),
        (SURVEY, {"cover_readings": METER.replace("cracked", "deck")}, 'no group "deck"'),
        (SURVEY, {"cover_readings": METER.rename(columns={"condition": "x"})}, "names the group"),
        (SURVEY, {"cover": 50, "damage_limit": 0.2}, "--propagation 6y"),
        (OWN.rename(columns={"cover [cm]": "cover"}), {}, "no unit of length"),
        (OWN.astype({"cover [cm]": object}).replace({"cover [cm]": {3.0: ">8"}}), {}, '">8"'),
        (OWN, {"cover_column": "none"}, "needs --cover"),
    ],
)
def test_a_cover_that_cannot_be_used_is_refused(survey, options, words):
    with pytest.raises(cp.InputError, match=words):
        limit_of(survey, **options)


def test_a_model_file_keeps_it_all():
    options = {"cover_readings": METER, "cover": "normal(2in, 0.4in)", "propagation": "6y"}
    text = cp.model_file(SURVEY, threshold=0.05, group="condition", **options)
    assert from_toml(text, "model.toml").limit_state == limit_of(**options)


def posterior_on_a_grid(readings, error, prior=None):
    """Of the mean and the sd, from each reading's own density."""
    mean, sd = np.meshgrid(np.linspace(0.1, 110, 1100), np.linspace(0.1, 59.9, 300))
    logs = stats.halfnorm.logpdf(sd, scale=np.mean(readings) / 4)
    logs += sum(stats.norm.logpdf(each, mean, np.hypot(sd, error)) for each in readings)
    logs += stats.norm.logpdf(mean, *prior) if prior else 0
    return mean.ravel(), sd.ravel(), (np.exp(logs) / np.exp(logs).sum()).ravel()


READINGS = np.array([44.0, 52.0, 57.0, 49.0, 61.0])


def measured(readings=READINGS, **keys):
    return cp.MeasuredCover(
        count=len(readings), mean=readings.mean(), sd=readings.std(ddof=1), **keys
    )


@pytest.mark.parametrize(("error", "prior"), [(0, None), (5, None), (3, (40, 4))])
def test_a_measured_cover_is_the_posterior_predictive(error, prior):
    mean, sd, mass = posterior_on_a_grid(READINGS, error, prior)
    cover = measured(error=error, prior=prior and cp.Normal(mean=prior[0], sd=prior[1]))
    for x in (30, 45, 52, 70):
        below = 1 - mass @ stats.norm.sf(x, mean, sd) / (mass @ stats.norm.sf(0, mean, sd))
        assert cover.cdf(x) == pytest.approx(below, abs=1e-3)
        assert cover.quantile(cover.cdf(x)) == pytest.approx(x, rel=1e-4)
        density = mass @ stats.norm.pdf(x, mean, sd)
        assert np.exp(cover.logpdf(x)) == pytest.approx(density, abs=5e-4)


@given(st.integers(1, 5000), st.floats(15, 150), st.floats(0, 0.4), st.floats(0, 10))
def test_any_survey_gives_rising_covers_about_its_mean(count, mean, cov, error):
    cover = cp.MeasuredCover(count=count, mean=mean, sd=cov * mean, error=error)
    quantiles = cover.quantile([1e-4, 0.1, 0.5, 0.9, 1 - 1e-4])
    assert (np.diff(quantiles, prepend=0) > 0).all()
    assert quantiles[2] == pytest.approx(mean, rel=0.03)


@pytest.mark.parametrize("closed_form", [True, False])
def test_what_a_survey_leaves_unknown_is_in_the_band(closed_form):
    """The front is known to be at 42 mm, so all of the band comes from the cover."""
    states = 1024
    known = Lognormals(
        np.full(states, 1 / states),
        {"K": np.full(states, np.log(7)), "exponent": 0.5, "t0": 1.0}
        | {"model_error": 1.0, "t_error": 1.0},
        {"K": 0.002},
    )
    limit = cp.LimitState(cover=measured(error=2), years=[36])
    found = assess(find_law("root-time"), limit, known, known, closed_form=closed_form)
    mean, sd, mass = posterior_on_a_grid(READINGS, 2)
    shares = stats.norm.cdf(42, mean, sd)
    low, high = np.quantile(shares, [0.05, 0.95], weights=mass, method="inverted_cdf")
    assert found["probability"].item() == pytest.approx(mass @ shares, abs=0.002)
    assert (found["q05"].item(), found["q95"].item()) == pytest.approx((low, high), abs=0.015)
    assert high > 0.3
