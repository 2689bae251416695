import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from chloride_pp.laws import LAWS
from chloride_pp.laws.carbonation import STRONGEST, hyvert, hyvert_lumped, petre_lazar

from helpers import LAW_VALUES

DAY = 1 / 365.25


def test_petre_lazar_by_hand():
    """f(0.5) = 1.045825; k(25) = 19.105 (1 / 10.5 - 0.06) = 0.67322 cm per root year."""
    assert petre_lazar(0, 49, gamma=1.2, RH=0.5, fc=25) == pytest.approx(59.142, abs=1e-3)
    assert petre_lazar(0, 49, gamma=1.2, RH=0.5, fc=STRONGEST) == pytest.approx(0, abs=1e-9)


def test_hyvert_is_a_front_fed_by_steady_diffusion():
    """The front moves at the flux of CO2, over what a cubic metre of concrete binds."""
    v = LAW_VALUES["hyvert"]
    diffusivity = v["error"] * 6.44e-13 * (27.2 * np.exp(-0.032 * v["fc"])) ** 2 * v["Q1"]
    diffusivity /= 1 + v["beta"] * v["C2"] * v["co2"] ** v["n"]
    capacity = v["phi_p"] * v["C2"] * v["co2"] ** v["n"] / (1 + v["n"]) + v["Q1"]
    concentration = v["co2"] * 101325 / (8.314462618 * 293.15)
    solved = solve_ivp(
        lambda t, x: diffusivity * concentration / x / capacity,
        (0, 90 * 86400),
        [1e-7],
        rtol=1e-9,
        atol=1e-14,
    )
    assert hyvert(0, 90 * DAY, **v) == pytest.approx(1000 * solved.y[0, -1], rel=1e-6)


def test_hyvert_without_binding_gives_the_depth_of_an_independent_implementation():
    """35 mm is the prior's mean depth, from tests/references/capra.py."""
    assert hyvert_lumped(0, 28 * DAY, error=1.1, fc=58.3, co2=0.5, binding=1) == pytest.approx(
        35, abs=0.6
    )


@pytest.mark.parametrize("name", ["root-time", "petre-lazar", "hyvert", "hyvert-lumped"])
@given(exponent=st.floats(0.1, 1), cover=st.floats(5, 80))
def test_another_exponent_turns_the_curve_and_the_front_reaches_the_cover(name, exponent, cover):
    law, root = LAWS[name], LAW_VALUES[name]
    free = root | {"exponent": exponent, "t0": 0.3}
    assert law.function(0, 0.3, **free) == pytest.approx(law.function(0, 0.3, **root))
    assert law.function(0, 3, **free) / law.function(0, 0.3, **free) == pytest.approx(10**exponent)
    assert law.function(0, law.initiation(cover, cover, **free), **free) == pytest.approx(cover)


@pytest.mark.parametrize("name", ["root-time", "petre-lazar", "hyvert", "hyvert-lumped"])
@given(error=st.floats(0.1, 10), exponent=st.floats(0.2, 1), cover=st.floats(5, 80))
def test_a_model_error_scales_the_later_growth_of_the_squared_depth(name, error, exponent, cover):
    law, plain = LAWS[name], LAW_VALUES[name] | {"exponent": exponent}
    wrong = plain | {"model_error": error, "t_error": 4.0}
    before, at, after = (law.function(0, age, **plain) ** 2 for age in (2, 4, 9))
    assert law.function(0, 2, **wrong) ** 2 == pytest.approx(before)
    assert law.function(0, 9, **wrong) ** 2 == pytest.approx(at + error * (after - at))
    assert law.function(0, law.initiation(cover, cover, **wrong), **wrong) == pytest.approx(cover)
