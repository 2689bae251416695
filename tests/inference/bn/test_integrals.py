"""Both placements against closed forms and direct integration. All readings are synthetic."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc, ndtr

import chloride_pp as cp

from helpers import HEADER, YEAR, content, share_of_limits, small_model, statistics, statistics_on

BOTH = pytest.mark.parametrize("placement", ["compound", "grid"])


def cells(lower, upper, count):
    return lower + (upper - lower) * (np.arange(count) + 0.5) / count


def level(depth, age, *, mean):
    return mean + 0 * depth


def fit_a_level(write, prior, reading, sd, law=level, **options):
    """One reading with a known normal error."""
    noise = cp.Noise(floor=sd, nu=np.inf)
    model = cp.Model(law=law, parameters={"mean": cp.Shared(prior=prior)}, noise=noise)
    path = write(HEADER + f"A,1,1,{reading}\n")
    return cp.fit(model, data=path, convection="none", **options)


@BOTH
@pytest.mark.parametrize(
    ("mean", "spread", "reading", "sd"),
    [(40, 10, 35, 7), (1, 0.1, 6, 0.01), (6, 0.1, 1, 0.01), (1, 0.1, 11, 0.1), (0, 1e3, 3, 1e-3)],
    ids=["near", "50 sds above", "50 sds below", "in conflict", "a vague prior"],
)
def test_a_conjugate_model_gives_its_closed_form(write, placement, mean, spread, reading, sd):
    prior = cp.Normal(mean=mean, sd=spread)
    result = fit_a_level(write, prior, reading, sd, placement=placement)
    total = np.hypot(spread, sd)
    exact = stats.norm((mean * sd**2 + reading * spread**2) / total**2, spread * sd / total)
    expected = [exact.mean(), exact.std(), *exact.ppf([0.05, 0.5, 0.95])]
    assert result.ok
    assert share_of_limits(statistics(result), expected) < 0.5
    evidence = stats.norm.logpdf(reading, mean, total)
    assert result.diagnostics["log_evidence"] == pytest.approx(evidence, abs=0.02)


PRIORS = {
    "normal": (cp.Normal(mean=1, sd=0.5), stats.norm(1, 0.5)),
    "normal cut below": (cp.Normal(mean=1, sd=0.5, lower=0.7), stats.norm(1, 0.5)),
    "normal cut above": (cp.Normal(mean=1, sd=0.5, upper=0.9), stats.norm(1, 0.5)),
    "normal's far tail": (cp.Normal(mean=0.2, sd=0.1, lower=0.7), stats.norm(0.2, 0.1)),
    "lognormal": (cp.LogNormal(median=0.5, log_sd=1), stats.lognorm(1, scale=0.5)),
    "lognormal cut below": (cp.LogNormal(median=1, log_sd=1, lower=0.7), stats.lognorm(1)),
    "lognormal cut above": (cp.LogNormal(median=1, log_sd=1, upper=0.9), stats.lognorm(1)),
    "half-normal": (cp.HalfNormal(scale=0.5), stats.halfnorm(scale=0.5)),
    "half-normal cut": (cp.HalfNormal(scale=1, lower=0.6, upper=1.1), stats.halfnorm()),
    "uniform": (cp.Uniform(lower=0.5, upper=3), stats.uniform(0.5, 2.5)),
    "beta": (cp.Beta(mean=0.8, sd=0.4, upper=2), stats.beta(2, 3, scale=2)),
    "U-shaped beta": (cp.Beta(mean=0.5, sd=0.125**0.5), stats.beta(0.5, 0.5)),
}


def integrated_level(name, reading, sd, mean=lambda x: x):
    """Over cells of the uncut prior, so that a density without bound does no harm."""
    prior, uncut = PRIORS[name]
    edges = np.linspace(max(prior.support[0], -3), min(prior.support[1], 6), 400_001)
    x = (edges[1:] + edges[:-1]) / 2
    mass = np.maximum(np.diff(uncut.cdf(edges)), -np.diff(uncut.sf(edges)))
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(np.log(mass) - ((mean(x) - reading) / sd) ** 2 / 2, nan=-np.inf)
    return statistics_on(x, np.exp(logs - logs.max()))


@BOTH
@pytest.mark.parametrize("name", PRIORS)
def test_every_kind_of_prior(write, name, placement):
    result = fit_a_level(write, PRIORS[name][0], 0.8, 0.3, placement=placement)
    assert result.ok
    assert share_of_limits(statistics(result), integrated_level(name, 0.8, 0.3)) < 1


@BOTH
@pytest.mark.parametrize(
    ("name", "reading"),
    [
        ("uniform", 0.1),
        ("uniform", 3.4),
        ("normal cut below", 0.3),
        ("normal cut above", 1.3),
        ("half-normal", 0.001),
        ("half-normal", 4.5),
        ("beta", 2.4),
    ],
)
def test_a_posterior_against_a_bound_or_in_a_tail(write, name, reading, placement):
    result = fit_a_level(write, PRIORS[name][0], reading, 0.02, placement=placement)
    assert result.ok
    assert share_of_limits(statistics(result), integrated_level(name, reading, 0.02)) < 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("start", [0.8, 2.0], ids=["a third of it", "98 % of it"])
def test_a_law_with_no_value_in_part_of_the_prior(write, start):
    def root(depth, age, *, mean):
        return (mean - start) ** 0.5 + 0 * depth

    result = fit_a_level(write, PRIORS["normal"][0], 0.4, 0.3, root)
    expected = integrated_level("normal", 0.4, 0.3, lambda x: (x - start) ** 0.5)
    assert result.ok
    assert share_of_limits(statistics(result), expected) < 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_law_with_no_value_at_all_is_refused_or_fails_the_check(write):
    def root(depth, age, *, mean):
        return (mean - 50) ** 0.5 + 0 * depth

    with contextlib.suppress(cp.InputError):
        assert not fit_a_level(write, PRIORS["normal"][0], 0.4, 0.3, root).ok


@BOTH
@pytest.mark.parametrize(("centre", "sd"), [(0.9, 0.02), (0.9, 0.002), (0.6, 0.02), (0.5, 0.005)])
def test_two_distant_modes_of_a_law_are_both_found_or_the_check_fails(write, centre, sd, placement):
    def square(depth, age, *, mean):
        return (mean - centre) ** 2 + 0 * depth

    result = fit_a_level(write, PRIORS["normal"][0], 0.5, sd, square, placement=placement)
    expected = integrated_level("normal", 0.5, sd, lambda x: (x - centre) ** 2)
    assert not result.ok or share_of_limits(statistics(result), expected) < 1


@pytest.mark.parametrize("readings", [(0.3, 1.6), (1, 2.5)], ids=str)
def test_two_distant_modes_of_readings_in_conflict_are_found_or_the_check_fails(write, readings):
    """Under Student's t, either reading may be the outlier."""
    (prior, exact), x = PRIORS["normal"], cells(-2, 4, 60_000)
    parameters = {"mean": cp.Shared(prior=prior)}
    model = cp.Model(law=level, parameters=parameters, noise=cp.Noise(floor=0.01))
    path = write(HEADER + "A,1,1,{}\nB,1,1,{}\n".format(*readings))
    result = cp.fit(model, data=path, convection="none")
    mass = exact.pdf(x) * stats.t.pdf(readings, 4, x[:, None], 0.01).prod(axis=1)
    assert not result.ok or share_of_limits(statistics(result), statistics_on(x, mass)) < 1


@BOTH
@pytest.mark.parametrize("nu", [4.0, 2.5, np.inf, cp.Uniform(lower=2, upper=9)], ids=str)
def test_slices_and_detection_limits_with_no_varying_parameter(write, nu, placement):
    rows = "A,0-10,20,0.41\nA,30,20,<0.05\nB,0-20,20,<0.3\nB,30,20,0.12\n"
    parameters = {"Cs": cp.Shared(prior=cp.Uniform(lower=0, upper=1)), "D": cp.Fixed(value=4e-13)}
    model = small_model(parameters=parameters, noise=cp.Noise(floor=0.03, rel=0.1, nu=nu))
    result = cp.fit(model, data=write(HEADER + rows), convection="none", placement=placement)
    Cs, nus = cells(0, 1, 500), cells(2, 9, 100) if isinstance(nu, cp.Uniform) else nu
    density = 1.0
    for top, end, value, term in [
        (0, 10, 0.41, "pdf"),
        (30, 30, 0.05, "cdf"),
        (0, 20, 0.3, "cdf"),
        (30, 30, 0.12, "pdf"),
    ]:
        mean = Cs[:, None] * np.mean([content(x, 20, 1, 4e-13) for x in cells(top, end, 200)])
        density = density * getattr(stats.t, term)(value, nus, mean, np.hypot(0.03, 0.1 * mean))
    expected = [statistics_on(Cs, density.sum(axis=1))]
    if np.ndim(nus):
        expected.append(statistics_on(nus, density.sum(axis=0)))
    assert result.ok
    assert share_of_limits(statistics(result), expected) < 0.5


def fick(depth, age, D):
    return 0.5 * erfc(depth / 1000 / np.sqrt(4 * D * age * YEAR))


def aged(age, n):
    """The integral of (10 / t) ** n from t = 0.1, over an exposure."""
    return 10**n * ((age + 0.1) ** (1 - n) - 0.1 ** (1 - n)) / (1 - n)


def bell(depth, age, *, Cs, D, power):
    return Cs * np.exp(-((depth / 1000 / np.sqrt(2 * D * age * YEAR)) ** power))


def shared(lower, upper, **keys):
    return cp.Shared(prior=cp.Uniform(lower=lower, upper=upper), **keys)


@dataclass
class Case:
    """One varying parameter, and one further unknown `e` with a uniform prior over `between`.

    `mean(depth, age, second, value, e)` is a reading without noise. `second` marks the second
    group, or the second operator.
    """

    key: str
    between: tuple[float, float]
    mean: Callable
    parameters: dict = field(default_factory=dict)
    noise: dict = field(default_factory=dict)
    law: object = "fick"
    varying: tuple[str, float] = ("D", 1e-12)
    column: str | None = None
    ages: tuple[float, ...] = (1,)
    half: float = 0
    limit: float = 0


BY_SIDE = {"per_group": True, "reference": "one"}
AGEING = {
    "parameters": {"n": shared(0, 0.8), "t0": cp.Fixed(value=10), "t_ex": cp.Fixed(value=0.1)},
    "mean": lambda x, t, second, D, n: fick(x, aged(t, n), D),
    "law": "ageing",
    "varying": ("D0", 1e-12),
}
FLOOR = {
    "mean": lambda x, t, second, D, floor: fick(x, t, D),
    "noise": {"floor": cp.Uniform(lower=0.01, upper=0.05)},
}
CASES = {
    "a factor for a group": Case(
        "alpha[two]",
        (0.3, 4),
        lambda x, t, second, D, alpha: fick(x, t, D * alpha**second),
        {"alpha": shared(0.3, 4, multiplies="D", **BY_SIDE)},
        column="side",
    ),
    "a faster test": Case(
        "speed[two]",
        (0.3, 4),
        lambda x, t, second, D, speed: fick(x, t * speed**second, D),
        {"speed": shared(0.3, 4, multiplies="age", **BY_SIDE)},
        column="side",
    ),
    "an equivalent time": Case(
        "t_eq[two]",
        (5, 60),
        lambda x, t, second, D, t_eq: fick(x, t_eq if second else t, D),
        {"t_eq": shared(5, 60, replaces="age", **BY_SIDE)},
        column="side",
    ),
    "ageing": Case("n", (0, 0.8), **AGEING),
    "ageing, with cores read twice": Case("n", (0, 0.8), **AGEING, ages=(1, 3)),
    "slices": Case("noise_floor", (0.01, 0.05), **FLOOR, half=5),
    "censoring": Case("noise_floor", (0.01, 0.05), **FLOOR, limit=0.12),
    "operators": Case(
        "bias[two]",
        (-0.02, 0.06),
        lambda x, t, second, D, bias: fick(x, t, D) + bias * second,
        noise={"bias": cp.Bias(prior=cp.Uniform(lower=-0.02, upper=0.06), reference="one")},
        column="operator",
    ),
    "an initial content": Case(
        "Ci",
        (0, 0.1),
        lambda x, t, second, D, Ci: Ci + (1 - 2 * Ci) * fick(x, t, D),
        {"Ci": shared(0, 0.1)},
    ),
    "an own law": Case(
        "power",
        (0.8, 2),
        lambda x, t, second, D, power: bell(x, t, Cs=0.5, D=D, power=power),
        {"power": shared(0.8, 2)},
        law=bell,
    ),
    "carbonation": Case(
        "exponent",
        (0.3, 0.7),
        lambda x, t, second, K, exponent: K * t**exponent,
        {"exponent": shared(0.3, 0.7)},
        {"floor": 1.5},
        "root-time",
        ("K", 3.0),
        ages=(1, 3),
    ),
}


def readings_of(case):
    """For each of four cores, rows of depth, age, whether it is `second`, and value."""
    for i, times in enumerate([0.7, 1.2, 1.5, 0.9]):
        rows = []
        for x in [0] if case.law == "root-time" else [8, 20, 35]:
            for t in np.multiply(case.ages, [8, 20, 26, 20][i]):
                second = (i + len(rows) * (case.column == "operator")) % 2
                y = case.mean(x, t, second, times * case.varying[1], np.mean(case.between))
                rows.append((x, t, second, round(y * (1 + 0.06 * np.sin(7 * i + x + t)), 4)))
        yield rows


def fit_a_case(write, case, placement):
    (name, middle), lines = case.varying, []
    for i, rows in enumerate(readings_of(case)):
        for x, t, second, y in rows:
            depth = f"{x - case.half}-{x + case.half}" if case.half else x
            value = f"<{case.limit}" if y < case.limit else y
            row = [i, t, value] if case.law == "root-time" else [i, depth, t, value]
            lines.append(",".join(map(str, row + [["one", "two"][second]] * bool(case.column))))
    header, parameters = HEADER.strip(), {"Cs": cp.Fixed(value=0.5)}
    if case.law == "root-time":
        header, parameters = "core,age [y],carbonation depth [mm]", {}
    median, spread = cp.LogNormal(median=middle, log_sd=0.5), cp.HalfNormal(scale=0.4, upper=1)
    model = cp.Model(
        law=case.law,
        data=cp.Data(group="side" if case.column == "side" else None, convection="none"),
        parameters=parameters | {name: cp.Varying(median=median, log_sd=spread)} | case.parameters,
        noise=cp.Noise(**{"floor": 0.02} | case.noise),
    )
    header += f",{case.column}" if case.column else ""
    return cp.fit(model, data=write("\n".join([header, *lines])), placement=placement)


def integrated(case):
    """The statistics of the median, the log-sd and the further unknown; and the log-evidence."""
    logs, spreads, further = cells(-2, 2, 80), cells(0, 1, 50), cells(*case.between, 80)
    edges, middle = np.linspace(-4, 4, 401), case.varying[1]
    given = np.diff(ndtr((edges - logs[:, None, None]) / spreads[:, None]))
    values, e = middle * np.exp(cells(-4, 4, 400))[:, None], further[None]
    floor = e if case.key == "noise_floor" else case.noise.get("floor", 0.02)
    of_spreads = stats.truncnorm.pdf(spreads, 0, 2.5, scale=0.4) / 50
    joint = np.outer(stats.norm.pdf(logs, 0, 0.5) / 20, of_spreads)[..., None] / 80
    for rows in readings_of(case):
        likelihood = 1.0
        for x, t, second, y in rows:
            depths = cells(x - case.half, x + case.half, 40 if case.half else 1)
            mean = np.mean([case.mean(depth, t, second, values, e) for depth in depths], axis=0)
            term = stats.t.cdf if y < case.limit else stats.t.pdf
            likelihood = likelihood * term(max(y, case.limit), 4, mean, floor)
        joint = joint * np.tensordot(given, likelihood, 1)
    marginals = joint.sum(axis=(1, 2)), joint.sum(axis=(0, 2)), joint.sum(axis=(0, 1))
    axes = middle * np.exp(logs), spreads, further
    return list(map(statistics_on, axes, marginals)), np.log(joint.sum())


@pytest.mark.parametrize("name", CASES)
def test_one_varying_parameter_with_each_feature(write, name):
    case = CASES[name]
    expected, evidence = integrated(case)
    keys = [f"{case.varying[0]}_median", f"{case.varying[0]}_log_sd", case.key]
    for placement in ("compound", "grid"):
        result = fit_a_case(write, case, placement)
        assert result.ok
        assert share_of_limits(result.summary().loc[keys].iloc[:, :5], expected) < 1
        assert result.diagnostics["log_evidence"] == pytest.approx(evidence, abs=0.05)
