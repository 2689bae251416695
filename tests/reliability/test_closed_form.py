"""The rule that integrates one parameter exactly, and the quick estimate for each state."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import erfc, erfcinv, ndtr

import chloride_pp as cp
from chloride_pp.laws import LAWS, Law, Role
from chloride_pp.laws.chloride import FICK, fick
from chloride_pp.reliability import TIMES, Initiation, Lognormals, assess, band_of_states, by_state
from chloride_pp.support.weighted import BLOCKS, Blocks

from helpers import LAW_VALUES, YEAR

LIMIT = cp.LimitState(cover=50, threshold=0.06)


def posterior(count, cores, Cs_log_sd=0.3, D_log_sd=0.3, Ci=0.0):
    """Draws as they would follow from so many cores, if each were known exactly."""
    rng = np.random.default_rng(1)
    location, spread = {"Ci": Ci}, {}
    for name, median, log_sd in [("Cs", 0.5, Cs_log_sd), ("D", 5e-13, D_log_sd)]:
        spread[name] = log_sd * np.sqrt(cores / rng.chisquare(cores, count))
        location[name] = np.log(median) + spread[name] * rng.normal(size=count) / np.sqrt(cores)
    return Lognormals(np.full(count, 1 / count), location, spread)


def over_d(states, age, cover=50, threshold=0.06, nodes=81):
    """Each state's probability, with Cs in closed form and D by the trapezoid rule."""
    z = np.linspace(-7, 7, nodes)[:, None]
    D = np.exp(states.location["D"] + states.spread["D"] * z)
    needed = threshold / np.maximum(erfc(cover / 1000 / (2 * np.sqrt(D * age * YEAR))), 1e-300)
    exceeded = ndtr((states.location["Cs"] - np.log(needed)) / states.spread["Cs"])
    return np.average(exceeded, axis=0, weights=stats.norm.pdf(z[:, 0]))


@pytest.mark.parametrize(
    ("cores", "D_log_sd", "threshold"),
    [(3, 0.3, 0.06), (8, 0.002, 0.06), (1000, 0.002, 0.06), (30, 0.3, 1.2)],
    ids=["few cores", "D hardly varies", "tight too", "threshold in the tail of Cs"],
)
def test_the_whole_curve_holds_in_hard_cases(cores, D_log_sd, threshold):
    states = posterior(2000, cores, D_log_sd=D_log_sd)
    weights = np.random.default_rng(2).lognormal(sigma=2, size=2000)
    states = replace(states, weights=weights / weights.sum())
    found = Initiation(FICK, cp.LimitState(cover=50, threshold=threshold), states, closed_form=True)
    nodes = 801 if cores < 5 else 81  # a few states have a huge log-sd of D
    right = np.array([states.weights @ over_d(states, t, 50, threshold, nodes) for t in TIMES[::6]])
    curve, shown = found.probability(TIMES)[::6], right > 1e-4
    assert shown.any()
    assert curve == pytest.approx(right, abs=1.5e-3)
    assert curve[shown] == pytest.approx(right[shown], rel=0.05)
    level = right[-1] / 10
    life = found.time_at(level)
    sooner, later = (over_d(states, life * f, 50, threshold, nodes) for f in (0.995, 1.005))
    assert states.weights @ sooner < level < states.weights @ later


@pytest.mark.parametrize(("cores", "D_log_sd"), [(6, 0.3), (1000, 0.3), (1000, 0.01)])
def test_noise_in_each_draw_does_not_widen_the_band(cores, D_log_sd):
    draws = posterior(8192, cores, D_log_sd=D_log_sd)
    limit = cp.LimitState(cover=50, threshold=0.06, years=[22, 28, 33])
    found = assess(FICK, limit, draws, draws, now=30, closed_form=True)
    right = np.quantile([over_d(draws, age) for age in (22, 28, 33, 30)], [0.05, 0.95], axis=1)
    ends = np.array([[*found[end].values, found[f"now_{end}"]] for end in ("q05", "q95")])
    assert ends == pytest.approx(right, abs=0.004)
    assert (ends[1] - ends[0])[1:] == pytest.approx((right[1] - right[0])[1:], rel=0.05)


def in_blocks(count, finer=0.0):
    return Blocks(np.arange(count) * BLOCKS // count, np.zeros(count) + finer)


def weighted_ends(states, age, **options):
    each = over_d(states, age, **options)
    return np.quantile(each, [0.05, 0.95], weights=states.weights, method="inverted_cdf")


@pytest.mark.parametrize("law", [FICK, Law.from_function(fick)], ids=["integrated", "counted"])
def test_a_wide_band_takes_every_state_at_its_weight(law):
    states, ages = posterior(2**14, 3, D_log_sd=0.5), np.array([10, 20, 40, 100])
    weights = np.exp(states.location["D"] - states.location["D"].mean()).clip(0.1, 10)
    states = replace(states, weights=weights / weights.sum())
    found = band_of_states(law, LIMIT, states, in_blocks(2**14), ages)
    right = np.transpose([weighted_ends(states, age, nodes=161) for age in ages])
    assert found[:, 0] == pytest.approx(right, abs=0.004)


def test_the_error_of_a_band_is_three_standard_errors_of_independent_states():
    """Forty sets of random states show the standard error itself."""
    every, found = posterior(40 * 4000, 5), []
    for some in np.arange(40 * 4000).reshape(40, -1):
        location = {k: v[some] if np.ndim(v) else v for k, v in every.location.items()}
        spread = {k: v[some] for k, v in every.spread.items()}
        states = Lognormals(np.full(4000, 1 / 4000), location, spread)
        found.append(band_of_states(FICK, LIMIT, states, in_blocks(4000), np.array([32.0])))
    ends, of_parents, of_cores = np.array(found)[..., 0].transpose(2, 0, 1)
    assert of_parents.mean(axis=0) == pytest.approx(3 * ends.std(axis=0), rel=0.35)
    assert of_cores.max() < 1e-12


def test_the_error_of_a_band_allows_for_the_states_of_the_cores():
    """If finer states move 1 % of the weight from the least to the most prone, 2 % is allowed."""
    states, age = posterior(2**14, 5), 32.0
    each, finer = over_d(states, age), np.zeros(2**14)
    finer[[each.argmin(), each.argmax()]] = -0.01, 0.01
    found = band_of_states(FICK, LIMIT, states, in_blocks(2**14, finer), np.array([age]))
    shift = np.diff(np.quantile(each, [0.95, 0.97]))[0]
    assert found[1, 2, 0] == pytest.approx(shift, rel=0.15)


@pytest.mark.parametrize(
    ("share", "end", "jumps"),
    [(0.049, 1, True), (0.051, 1, True), (0.951, 0, True), (0.01, 1, False), (0.3, 1, False)],
)
def test_the_error_of_a_band_shows_an_end_that_may_jump(share, end, jumps):
    """Where Ci is over the threshold in one state of twenty, the upper end is near 0 or else 1."""
    limit = cp.LimitState(cover=50, threshold=0.06, years=[3])
    above = np.random.default_rng(3).permutation(8000) < share * 8000
    states = posterior(8000, 30, Ci=np.where(above, 0.07, 0.0))
    of_states = band_of_states(FICK, limit, states, in_blocks(8000), np.array([3.0]))[end, 1, 0]
    sampled = assess(FICK, limit, states, states, sampled=True, closed_form=True)
    of_draws = 6 * sampled[("q05_error", "q95_error")[end]].item()  # it spreads a jump over six
    for error in (of_states, of_draws):
        assert error > 0.9 if jumps else error < 0.001


def test_a_band_is_not_widened_at_ages_where_nearly_all_has_started():
    draws, years = posterior(8192, 20, Cs_log_sd=0.8, D_log_sd=0.1), [300, 1000, 3000]
    limit = cp.LimitState(cover=50, threshold=0.06, years=years)
    found = assess(FICK, limit, draws, draws, closed_form=True)
    right = np.quantile([over_d(draws, age) for age in years], [0.05, 0.95], axis=1)
    assert np.array([found["q05"], found["q95"]]) == pytest.approx(right, abs=0.003)


def lognormals(values, varying):
    location = {name: np.log(v) if name in varying else v for name, v in values.items()}
    return Lognormals(np.ones(1), location, varying)


def solved_for(law):
    return law.inverse.parameter if law.inverse else law.name_of(Role.COEFFICIENT)


@pytest.mark.parametrize("closed_form", [True, False], ids=["integrated", "counted"])
@pytest.mark.parametrize("name", LAWS)
def test_every_law_matches_a_simulation(name, closed_form):
    law, rng, count = LAWS[name], np.random.default_rng(3), 10**6
    values = {key: each.default for key, each in law.arguments.items()} | LAW_VALUES[name]
    if "exponent" in values:
        values |= {"exponent": 0.4, "t0": 2.0}
    varying = {solved_for(law): 0.4} | {k: 0.2 for k in ("Cs", "fc") if k in values}
    simulated = values | {k: values[k] * rng.lognormal(0, s, count) for k, s in varying.items()}
    if "Cs" in values:
        # One threshold in twelve lies under the initial content.
        typical = 0.2 * values["Cs"]
        values["Ci"] = simulated["Ci"] = typical / 2
        middle = np.interp(-typical, -law.function(np.arange(999.0), 30, **values), np.arange(999))
        threshold = cp.LogNormal(median=typical, log_sd=0.5)
    else:
        middle, threshold = law.function(0, 30, **values), None
    covers = middle * rng.uniform(0.8, 1.2, count)
    thresholds = typical * rng.lognormal(0, 0.5, count) if threshold else covers
    cover = cp.Uniform(lower=0.8 * middle, upper=1.2 * middle)
    limit = cp.LimitState(cover=cover, threshold=threshold, years=[10, 30, 90], target=0.3)
    population = lognormals(values, varying)

    def share(age):
        return np.mean(law.function(covers, age, **simulated) >= thresholds)

    found = assess(law, limit, population, closed_form=closed_form)
    right = [share(age) for age in limit.years]
    assert found["probability"].values == pytest.approx(right, abs=0.002)
    assert by_state(law, limit, population, limit.years)[0] == pytest.approx(right, abs=0.002)
    assert share(float(found["service_life"])) == pytest.approx(0.3, abs=0.002)


@pytest.mark.parametrize("closed_form", [True, False], ids=["integrated", "counted"])
@pytest.mark.parametrize("cover", [0.01, 5000])
@pytest.mark.parametrize("name", LAWS)
def test_every_law_gives_a_finite_band_at_extreme_covers(name, cover, closed_form):
    """One lognormal parameter: a quantile of the time follows from the opposite one of it."""
    law = LAWS[name]
    values = {key: each.default for key, each in law.arguments.items()} | LAW_VALUES[name]
    values |= {key: 0.0 for key in ("dx", "m") if key in values}  # else D need not matter
    solved, threshold = solved_for(law), 0.2 * values["Cs"] if "Cs" in values else None
    shifts = 0.1 * stats.norm.ppf(np.arange(1, 102) / 102)
    location = values | {solved: np.log(values[solved]) + shifts}
    draws = Lognormals(np.full(101, 1 / 101), location, {solved: 0.2})
    limit = cp.LimitState(cover=cover, threshold=threshold)
    found = assess(law, limit, draws, draws, closed_form=closed_form)
    ends = values | {solved: values[solved] * np.exp(shifts[[95, 5]] + 1.2816 * 0.2)}
    right = law.initiation(cover, threshold or cover, **ends)
    assert [found["service_life_q05"], found["service_life_q95"]] == pytest.approx(right, rel=0.01)
    assert 0 < found["service_life_q05"] < found["service_life"] < found["service_life_q95"]


@pytest.mark.parametrize("law", [FICK, Law.from_function(fick)], ids=["bundled", "own"])
def test_states_from_a_table_add_up_in_every_block(law):
    """The last axis has 8 states, which must not fall in step with the points."""
    nodes = np.linspace(-2.5, 2.5, 8)
    axes = [axis.ravel() for axis in np.meshgrid(*[nodes] * 5, indexing="ij")]
    location = {"Cs": np.log(0.5) + 0.1 * axes[0], "D": np.log(5e-13) + 0.1 * axes[1], "Ci": 0.0}
    spread = {"D": 0.3 * np.exp(0.1 * axes[2]), "Cs": 0.3 * np.exp(0.2 * axes[4])}
    weights = np.exp(-sum(axis**2 for axis in axes) / 2)
    states = Lognormals(weights / weights.sum(), location, spread)
    errors = by_state(law, LIMIT, states, np.array([30.0]))[:, 0] - over_d(states, 30, nodes=41)
    assert abs(states.weights @ errors) < 1e-3
    assert np.abs((states.weights * errors).reshape(-1, 8).sum(axis=0)).max() < 1e-3


@pytest.mark.parametrize("law", [FICK, Law.from_function(fick)], ids=["bundled", "own"])
def test_states_in_which_nothing_varies_have_started_or_not(law):
    states = Lognormals(np.full(2, 0.5), {"Cs": 0.5, "D": np.array([5e-13, 1e-12]), "Ci": 0.0}, {})
    slower = (0.05 / (2 * erfcinv(0.06 / 0.5))) ** 2 / 5e-13 / YEAR
    found = by_state(law, LIMIT, states, slower * np.array([0.4, 0.7, 1.1]))
    assert found.tolist() == [[0, 0, 1], [0, 1, 1]]


@settings(max_examples=25, deadline=None)
@given(
    st.floats(-3, 4),
    st.floats(0.005, 3),
    st.sampled_from([0.0, 0.02]),
    st.floats(0.1, 1.5),
    st.integers(1, 300),
)
def test_curves_rise_and_bands_are_ordered(log_cover, threshold, Ci, D_log_sd, count):
    draws = posterior(count, 5, D_log_sd=D_log_sd, Ci=Ci)
    limit = cp.LimitState(cover=10**log_cover, threshold=threshold)
    found = assess(FICK, limit, draws, draws, closed_form=True)
    for name in ("curve", "curve_q05", "curve_q95"):
        assert (np.diff([0, *found[name].values, 1]) >= 0).all()
    assert (found["curve_q05"] <= found["curve_q95"]).all()
    assert found["service_life_q05"] <= found["service_life_q95"]
    assert (found["service_life"] == 0) == (Ci >= threshold)
    assert np.isinf(found["service_life"]) == (found["never"] > 0.9)
