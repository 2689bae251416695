import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from chloride_pp.inference.mcmc.axes import Axes, bends, from_plain, sheared, to_plain


@given(st.integers(0, 10_000))
def test_any_axes_keep_the_density(seed):
    """The Jacobian and the gradient, against finite differences of the map."""
    rng = np.random.default_rng(seed)
    shear = np.eye(5, 3) + 0.2 * rng.normal(size=(5, 3))
    axes, point = Axes(shear, rng.choice([-1.0, 0, 1], 3), rng.normal(size=3)), rng.normal(size=5)
    table, steps = axes.table(), 1e-6 * np.eye(5)
    plain, jacobian, slopes = to_plain(point, table)
    assert axes.point_at(plain) == pytest.approx(point)

    def slope_of(function):
        return np.array([function(point + h) - function(point - h) for h in steps]) / 2e-6

    volume = np.linalg.slogdet(slope_of(lambda at: to_plain(at, table)[0]))[1]
    assert jacobian + np.linalg.slogdet(shear[:3])[1] == pytest.approx(volume, abs=1e-5)

    def density(at):  # a standard normal in plain coordinates
        plain, jacobian, _ = to_plain(at, table)
        return jacobian - plain @ plain / 2

    gradient = np.empty(5)
    from_plain(-plain, table, slopes, gradient)
    assert gradient == pytest.approx(slope_of(density), abs=1e-5)


def test_a_bend_removes_the_tail_of_a_quantity_that_may_be_near_zero():
    logs = np.log(0.01 * np.abs(np.random.default_rng(0).normal(size=(2000, 1))))
    assert stats.skew(logs) < -1.2
    assert abs(stats.skew(bends(logs, 1).point_at(logs))) < 0.4


def test_the_shear_makes_the_nodes_of_a_normal_posterior_independent():
    """Two nodes, and two parameters of each of three cores."""
    rng = np.random.default_rng(1)
    links = np.zeros((12, 8))  # each row is one reading's slopes
    links[:, :2] = rng.normal(size=(12, 2))
    for row in range(12):
        links[row, [2 + row % 3, 5 + row % 3]] = rng.normal(size=2)
    precision = np.eye(8) + links.T @ links
    axes = sheared(Axes.plain(8, 2), lambda at: -precision @ at, rng.normal(size=(50, 8)), 3)
    turn = axes.point_at(np.eye(8))
    covariance = turn.T @ np.linalg.inv(precision) @ turn
    assert covariance[:2] == pytest.approx(np.eye(2, 8), abs=1e-6)


@pytest.mark.parametrize("gradient", [lambda at: at, lambda at: np.nan * at])
def test_a_curvature_that_is_of_no_use_leaves_the_axes_unsheared(gradient):
    plain = Axes.plain(4, 2)
    assert sheared(plain, gradient, np.ones((30, 4)), 2) is plain
