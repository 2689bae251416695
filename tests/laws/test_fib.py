"""The expected values come from rational-rc, or from a separate calculation that is good to 0.002.

There a year has 365 days, so coefficients are given here in mm² a year.
"""

import pytest

import chloride_pp as cp
from chloride_pp.laws.fib import fib_carbonation, fib_chloride
from chloride_pp.support.units import DAYS_PER_YEAR, MM2_PER_YEAR

D_UNIT, R_UNIT = 31.536, 315.36  # 1e-12 m²/s, and 1e-11 (m²/s)/(kg/m³)
SPLASH = cp.Beta(mean=8.9, sd=5.6, lower=0, upper=50)
PORTLAND, FLY_ASH = cp.Beta(mean=0.3, sd=0.12), cp.Beta(mean=0.6, sd=0.15)


def design(law, limit_state, **values):
    """Each quantity has its one distribution, as in the bulletin."""
    units = {"D_RCM": "mm2/year", "curing": "d"}
    parameters = {
        name: cp.Shared(prior=value, unit=units.get(name))
        if isinstance(value, cp.Distribution)
        else cp.Fixed(value=value, unit=units.get(name))
        for name, value in values.items()
    }
    noise = cp.Noise(floor=1.0)
    return cp.Model(law=law, parameters=parameters, noise=noise, limit_state=limit_state)


def chloride(cover, years, D, **values):
    threshold = cp.Beta(mean=0.6, sd=0.15, lower=0.2, upper=2)
    return design(
        "fib-chloride",
        cp.LimitState(cover=cover, threshold=threshold, years=years),
        D_RCM=cp.Normal(mean=D * D_UNIT, cov=0.2, lower=0),
        be=cp.Normal(mean=4800, sd=700),
        **{"a": PORTLAND} | values,
    )


def carbonation(cover, years, R, sd, **values):
    return design(
        "fib-carbonation",
        cp.LimitState(cover=cover, years=years),
        R=cp.Normal(mean=R * R_UNIT, sd=sd * R_UNIT),
        kt=cp.Normal(mean=1.25, sd=0.35),
        eps=cp.Normal(mean=315.5, sd=48),
        CO2=cp.Normal(mean=0.00082, sd=0.0001),
        bc=cp.Normal(mean=-0.567, sd=0.024),
        **values,
    )


SITE = {
    "cover": cp.Normal(mean=55, sd=8),
    "years": [10, 50, 100],
    "Cs": cp.LogNormal(mean=3, sd=1),
    "Ci": 0.1,
    "dx": SPLASH,
    "T": cp.Normal(mean=283, sd=5, lower=200, upper=400),
}
VARIED = cp.Normal(mean=2.70845, sd=2.03134, lower=0)
CASES = {
    "rational-rc": (
        chloride(cp.Normal(mean=70, sd=10), [10], 8.6557, T=298, Cs=3.272, dx=5),
        [0.3294],
    ),
    "varied surface": (chloride(40, [10], 4.8, T=298, Cs=VARIED, dx=SPLASH), [0.607]),
    "portland": (chloride(D=10, **SITE), [0.346, 0.765, 0.861]),
    "fly ash": (chloride(D=6.9, a=FLY_ASH, **SITE), [0.0182, 0.103, 0.165]),
    "sheltered": (
        carbonation(cp.Normal(mean=30, sd=8), [50, 100], 9.8, 0.69 * 9.8**0.78, RH=0.75, curing=3),
        [0.1197, 0.3821],
    ),
}


def probabilities(model, **options):
    return cp.predict(model, **options).reliability()["probability"].values[0]


def test_the_exact_content():
    D = 8.9 * D_UNIT * MM2_PER_YEAR
    found = fib_chloride(50.0, 50.0, Cs=3.0, D_RCM=D, a=0.3, be=4800.0, T=283.0, dx=8.9)
    assert found == pytest.approx(1.159295, abs=1e-6)


@pytest.mark.parametrize(("p_rain", "depth"), [(0.0, 19.5721), (0.1, 11.1132)])
def test_the_exact_depths(p_rain, depth):
    values = {"R": 9.8 * R_UNIT, "kt": 1.25, "eps": 315.5, "CO2": 0.00082, "RH": 0.75}
    values |= {"curing": 3 / DAYS_PER_YEAR, "bc": -0.567, "wet_share": 0.2}
    assert fib_carbonation(0.0, 50.0, p_rain=p_rain, **values) == pytest.approx(depth, abs=1e-4)


@pytest.mark.parametrize(
    ("case", "backend"), [*((case, "bn") for case in CASES), ("fly ash", "mcmc")]
)
def test_the_probabilities(case, backend):
    model, expected = CASES[case]
    assert probabilities(model, backend=backend) == pytest.approx(expected, abs=0.002)


def test_a_probability_far_in_the_tail():
    model = carbonation(cp.Normal(mean=50, sd=5), [50], 36.281, 11.361, RH=0.6, curing=28)
    assert probabilities(model) == pytest.approx([2.82e-4], rel=0.1)


@pytest.mark.parametrize(
    ("name", "expected"), [("chloride", CASES["portland"][1]), ("carbonation", [0.1172, 0.3721])]
)
def test_the_bundled_models_keep_the_bulletins_variances(name, expected):
    """Those for carbonation are from 4 million plain draws of "sheltered", with R lognormal."""
    forecast = cp.predict(f"fib34/{name}")
    found = forecast.reliability()["probability"].values[0, -len(expected) :]
    assert found == pytest.approx(expected, abs=0.002)
    assert forecast.ok
    assert any("second-hand" in warning for warning in forecast.warnings)
    assert "second-hand" in cp.model_file(f"fib34/{name}")


@pytest.mark.parametrize(
    ("cement", "moments"),
    [("portland", (0.3, 0.12)), ("fly-ash", (0.6, 0.15)), ("slag", (0.45, 0.2))],
)
def test_the_cements_have_the_bulletins_exponents(cement, moments, write):
    text = cp.model_file("imounga2020", ageing=cement)
    prior = cp.load_model(write(text, "model.toml")).parameters["n"].prior
    assert (prior.dist, prior.moments, prior.support) == ("beta", moments, (0, 1))
    assert "second-hand" in text
