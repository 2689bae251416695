"""Laws that do not rise steadily with age, against stepping through time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfc, lambertw

import chloride_pp as cp
from chloride_pp.laws import LAWS, Law
from chloride_pp.reliability import Lognormals, assess, band_of_states, by_state, search_warnings
from chloride_pp.reliability.points import Points
from chloride_pp.reliability.times import Times
from chloride_pp.support.weighted import BLOCKS, Blocks

from helpers import LAW_VALUES

COVER, THRESHOLD = 40.0, 0.1
LIMIT = cp.LimitState(cover=COVER, threshold=THRESHOLD, years=[10, 20, 50])
MEDIANS, SPREADS = {"Cs": 0.5, "D": 30.0, "tau": 20.0}, {"Cs": 0.4, "D": 0.7, "tau": 0.5}
POPULATION = Lognormals(np.ones(1), {k: np.log(v) for k, v in MEDIANS.items()}, SPREADS)


def since(start, depth, age, D):
    """Ingress from a surface content of 1 that began at an age. D is in mm²/year."""
    return cp.erfc(depth / (2 * (D * ((age - start) * (age > start) + 1e-12)) ** 0.5))


def washed(depth, age, *, Cs, D, tau=15.0):
    return Cs * (since(0, depth, age, D) - since(tau, depth, age, D))


def salted_again(depth, age, *, Cs, D, tau):
    return washed(depth, age, Cs=Cs, D=D, tau=10.0) + Cs * since(40, depth, age, D)


def replaced(depth, age, *, Cs, D, tau):
    return Cs * since(0, depth, age % 25, D)


def seasonal(depth, age, *, Cs, D, tau):
    return Cs * since(0, depth, age, D) * (1 + 0.3 * np.sin(2 * np.pi * age + tau))


def flooded(depth, age, *, Cs, D, tau):
    return Cs * (0.2 * since(0, depth, age, D) + 0.25 * np.exp(-(((age - tau) / 0.2) ** 2)))


def leached(depth, age, *, Cs, D, tau):
    return Cs / 4 * np.exp(-age / tau)


def surface_transfer(depth, age, *, Cs, D, tau):
    """Crank's solution. It rises, but its exponential overflows after some centuries."""
    root, h = np.sqrt(D * age), 3 / tau
    u = depth / (2 * root)
    return Cs * (erfc(u) - np.exp(h * depth + (h * root) ** 2) * erfc(u + h * root))


def delayed(depth, age, *, Cs, D, tau):
    """It is NaN at first, and again at great ages."""
    return surface_transfer(depth, age - tau, Cs=Cs, D=D, tau=tau)


def tidal(depth, age, *, Cs, D, tau):
    return Cs * since(0, depth, age, D) * (1 + np.sin(706 * np.pi * age) ** 20)


def new_cores(count):
    rng = np.random.default_rng(0)
    return {name: MEDIANS[name] * rng.lognormal(0, sd, count) for name, sd in SPREADS.items()}


def stepped(function, values, step, until=50):
    """The first multiple of the step at which the threshold is reached; infinite if none is."""
    times = np.full(len(values["Cs"]), np.inf)
    ages = np.append(1e-9, step * np.arange(1, round(until / step) + 1))
    for part in np.array_split(ages, len(ages) * len(times) // 50_000 + 1):
        with np.errstate(all="ignore"):
            reached = function(COVER, part[:, None], **values) >= THRESHOLD
        times = np.minimum(times, np.where(reached, part[:, None], np.inf).min(axis=0))
    return times


def searched(function, values):
    law = Law.from_function(function)
    return Times(law, LIMIT, POPULATION)(Points(law, COVER, THRESHOLD, values))


def assert_first_crossings(function, step=0.005):
    """None is later than the steps find, and each is real: steps can miss the briefest."""
    values = new_cores(300)
    found, expected = searched(function, values), stepped(function, values, step)
    assert (found <= 1.0004 * expected).all()
    earlier = np.minimum(expected, 50) > 1.0004 * found + step
    around = found[earlier] * np.linspace(0.9996, 1.0004, 201)[:, None]
    highest = function(COVER, around, **{k: v[earlier] for k, v in values.items()}).max(axis=0)
    assert (highest >= THRESHOLD).all()
    return expected


@pytest.mark.parametrize(
    "function",
    [washed, salted_again, replaced, seasonal, flooded, leached, surface_transfer, delayed],
)
def test_the_time_is_that_of_the_first_crossing(function):
    assert np.isfinite(assert_first_crossings(function)).mean() > 0.3


BUMPS = st.tuples(st.floats(-2, 4), st.floats(0.02, 1), st.floats(-0.3, 0.4), st.floats(-1, 1))


@settings(max_examples=8)
@given(st.lists(BUMPS, min_size=1, max_size=5), st.floats(0, 1))
def test_any_peaks_and_dips_on_a_trend(bumps, trend):
    """Each has a place and a width in log age, a height, and a power by which it moves with tau."""

    def bumpy(depth, age, *, Cs, D, tau):
        total = trend * since(0, depth, age, D)
        for place, width, height, power in bumps:
            distance = (np.log(age * (20 / tau) ** power) - place) / width
            total = total + height * np.exp(-(distance**2))
        return Cs * total

    assert_first_crossings(bumpy, step=0.02)


@pytest.mark.parametrize("excess", [1e-2, 1e-5, 1e-8])
def test_a_peak_that_barely_passes_counts_and_one_that_barely_fails_does_not(excess):
    def peaked(depth, age, *, Cs, D, tau):
        return Cs * age / tau * np.exp(1 - age / tau)

    values = new_cores(200)
    passing = searched(peaked, values | {"Cs": THRESHOLD * (1 + excess)})
    expected = -values["tau"] * lambertw(-1 / np.e / (1 + excess)).real
    assert passing == pytest.approx(expected, rel=4e-4)
    assert np.isinf(searched(peaked, values | {"Cs": THRESHOLD * (1 - excess)})).all()


def test_every_forecast_of_a_washed_surface_matches_simulation():
    law, years = Law.from_function(washed), np.array(LIMIT.years)
    location, spread = ({k: each[k] for k in ("Cs", "D")} for each in (MEDIANS, SPREADS))
    location = {name: np.full(BLOCKS, np.log(median)) for name, median in location.items()}
    states = Lognormals(np.full(BLOCKS, 1 / BLOCKS), location | {"tau": 15.0}, spread)
    times = stepped(washed, new_cores(40_000) | {"tau": 15.0}, step=0.5, until=150)
    expected = pytest.approx((times[:, None] <= years).mean(axis=0), abs=0.01)  # 4 standard errors
    found = assess(law, LIMIT, states)
    assert found["probability"].values == expected
    assert found["never"] == pytest.approx(np.isinf(times).mean(), abs=0.01)
    assert by_state(law, LIMIT, states, years).mean(axis=0) == expected
    blocks = Blocks(np.arange(BLOCKS), np.zeros(BLOCKS))
    assert band_of_states(law, LIMIT, states, blocks, years)[:, 0].mean(axis=0) == expected


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["bn", "mcmc"])
@pytest.mark.usefixtures("rough_bands")
def test_a_fit_of_a_washed_surface_matches_simulation_from_its_draws(backend):
    spread, names = cp.HalfNormal(scale=0.5, upper=2), ("Cs", "D")
    priors = {name: cp.LogNormal(median=MEDIANS[name], log_sd=1) for name in names}
    model = cp.Model(
        law=washed,
        parameters={name: cp.Varying(median=priors[name], log_sd=spread) for name in names},
        noise=cp.Noise(floor=cp.HalfNormal(scale=0.01)),
        limit_state=LIMIT,
    )
    table = cp.simulate(model, cores=10, depths=[5, 15, 25, 35], age="10y")
    result = cp.fit(model, data=table, backend=backend)
    draws, rng, values = result.tree["posterior"], np.random.default_rng(0), {}
    for name in names:
        median, sd = (np.resize(draws[f"{name}_{k}"].values, 40_000) for k in ("median", "log_sd"))
        values[name] = median * rng.lognormal(0, sd)
    expected = (stepped(washed, values, step=0.25)[:, None] <= LIMIT.years).mean(axis=0)
    assert expected[-1] > 0.3
    assert result.reliability()["probability"].values[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("function", "words"), [(washed, ""), (seasonal, ""), (delayed, "NaN"), (tidal, "too brief")]
)
def test_a_search_that_is_in_doubt_says_so(function, words):
    found = list(search_warnings(Law.from_function(function), LIMIT, POPULATION))
    assert [words in text for text in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {"Cs": 0.05, "Ci": Ci}) for name in ("fick", "ageing") for Ci in (0.08, 0.1, 0.3)),
        ("fick", {"Cs": 0.3, "Ci": 0.3}),
        ("fick", {"Cs": 0.0, "Ci": 0.0}),
        ("ageing", {"n": 0.0}),
        ("ageing", {"n": 1.0, "D0": 1e-10}),
        ("root-time", {"exponent": 1.0, "t0": 3.0}),
        ("root-time", {"K": 30.0, "exponent": 0.02}),
        ("petre-lazar", {"RH": 0.0}),
        ("petre-lazar", {"RH": 1.0}),
    ],
    ids=str,
)
def test_closed_forms_give_the_first_crossing_at_the_ends_of_their_ranges(name, changes):
    law, values = LAWS[name], LAW_VALUES[name] | changes
    threshold, ages = THRESHOLD if "Cs" in values else COVER, np.geomspace(1e-9, 1e9, 40_000)
    reached = law.function(COVER, ages, **values) >= threshold
    expected = ages[reached].min(initial=np.inf)
    assert law.initiation(COVER, threshold, **values) == pytest.approx(expected, 2e-3, 1e-8)
    others = dict(values)
    solved = others.pop(law.inverse.parameter)
    needed = law.inverse.needed(COVER, threshold, **others)
    started = solved * law.inverse.growth(ages, **others) >= needed
    assert (started == (ages >= expected)).all()
