import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erf

from chloride_pp.laws import LAWS, Law
from chloride_pp.laws.chloride import (
    aged_coefficient,
    ageing,
    ageing_initiation,
    fick,
    fick_initiation,
    weighted_age,
)

from helpers import LAW_VALUES


def test_fick_solves_the_diffusion_equation():
    dx, D, years, steps = 0.5e-3, 1e-12, 10, 5000
    dt = years * 365.25 * 86400 / steps
    profile = np.full(401, 0.02)
    profile[0] = 0.5
    for _ in range(steps):
        profile[1:-1] += D * dt / dx**2 * np.diff(profile, 2)
    expected = fick(np.arange(401) * dx * 1000, years, Cs=0.5, D=D, Ci=0.02)
    assert profile == pytest.approx(expected, abs=1e-4)


@given(st.floats(5, 100), st.floats(0.03, 0.49), st.floats(1e-14, 1e-10))
def test_the_content_reaches_the_threshold_at_the_time_of_initiation(cover, threshold, D):
    age = fick_initiation(cover, threshold, Cs=0.5, D=D, Ci=0.02)
    assert fick(cover, age, Cs=0.5, D=D, Ci=0.02) == pytest.approx(threshold)


def test_initiation_can_be_never_or_at_once():
    assert fick_initiation(40, 0.05, Cs=0.04, D=1e-12) == np.inf
    assert fick_initiation(40, 0.05, Cs=0.5, D=1e-12, Ci=0.06) == 0


YEAR = 365.25 * 86400
AGED = {"Cs": 1.28, "D0": 7e-12, "t0": 30 / 365.25, "t_ex": 45 / 365.25}


@pytest.mark.parametrize("n", [0, 0.3, 0.74, 1 - 1e-7, 1])
def test_ageing_solves_the_diffusion_equation_with_a_falling_coefficient(n):
    dx, steps = 0.5e-3, 8000
    dt, profile = YEAR / steps, np.zeros(301)
    profile[0] = AGED["Cs"]
    for time in AGED["t_ex"] + (np.arange(steps) + 0.5) / steps:
        D = AGED["D0"] * (AGED["t0"] / time) ** n
        profile[1:-1] += D * dt / dx**2 * np.diff(profile, 2)
    assert profile == pytest.approx(ageing(np.arange(301) * 0.5, 1.0, n=n, **AGED), abs=3e-4)


@given(st.floats(0, 1), st.floats(0.01, 200))
def test_the_weighted_age_is_the_integral_of_the_coefficient(n, age):
    integral, _ = quad(lambda t: aged_coefficient(t, D0=1, n=n, t0=0.1), 0.2, 0.2 + age, limit=200)
    assert weighted_age(age, n=n, t0=0.1, t_ex=0.2) == pytest.approx(integral, rel=1e-6)


def test_ageing_is_equation_7_as_printed():
    t, n, (Cs, D0, t0, t_ex) = 2.0, 0.3, AGED.values()
    bracket = (1 + t_ex / t) ** (1 - n) - (t_ex / t) ** (1 - n)
    expected = Cs * (
        1 - erf(0.02 / (2 * np.sqrt(D0 / (1 - n) * bracket * (t0 / t) ** n * t * YEAR)))
    )
    assert ageing(20, t, n=n, **AGED) == pytest.approx(expected)


@given(st.floats(5, 30), st.floats(0.05, 0.6), st.floats(0, 1))
def test_ageing_reaches_the_threshold_at_its_time_of_initiation(cover, threshold, n):
    age = ageing_initiation(cover, threshold, n=n, **AGED)
    assert ageing(cover, age, n=n, **AGED) == pytest.approx(threshold)
    assert ageing_initiation(cover, 2.0, n=n, **AGED) == np.inf


@pytest.mark.parametrize("name", ["fick", "ageing"])
@given(top=st.floats(0, 50), width=st.floats(0.1, 30), age=st.floats(0.02, 100))
def test_the_mean_over_a_slice_is_the_integral_of_the_law(name, top, width, age):
    law, values = LAWS[name], LAW_VALUES[name]
    integral, _ = quad(lambda x: law.function(x, age, **values), top, top + width)
    assert law.averaged(top + width / 2, width, age, **values) == pytest.approx(
        integral / width, abs=1e-7
    )
    assert law.averaged(top, 0.0, age, **values) == pytest.approx(
        law.function(top, age, **values), abs=1e-7
    )


def test_a_law_without_a_closed_form_is_averaged_by_quadrature():
    law = Law.from_function(lambda depth, age, *, a: a * depth**4)
    assert law.averaged(1.0, 2.0, 1.0, a=5.0) == pytest.approx(16)
