import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from chloride_pp.support import weighted
from chloride_pp.support.weighted import BLOCKS, Blocks

RNGS = st.integers(0, 2**32).map(np.random.default_rng)


@given(RNGS, st.integers(1, 50), st.floats(1e-6, 1e6))
def test_equal_weights_give_hazens_quantiles_and_all_count(rng, count, weight):
    values, levels, weights = rng.normal(size=count), rng.random(5), np.full(count, weight)
    expected = np.quantile(values, levels, method="hazen")
    assert weighted.weighted_quantiles(weights, values, levels) == pytest.approx(expected)
    assert weighted.effective(weights) == pytest.approx(count)


@given(RNGS, st.floats(-2, 12), st.integers(2, 30))
def test_tempering_keeps_the_order_and_leaves_enough_states(rng, power, count):
    logs = np.sort(rng.normal(size=128)) * 10**power
    weights = weighted.tempered(logs, count)
    assert weights.sum() == pytest.approx(1)
    assert (np.diff(weights) >= 0).all()
    assert weighted.effective(weights) >= count
    plain = np.exp(logs - logs.max())
    if weighted.effective(plain) >= count:
        assert weights == pytest.approx(plain / plain.sum())


@given(RNGS, st.integers(200, 2000))
def test_thinned_states_stand_for_all(rng, count):
    x = np.sort(rng.uniform(-6, 6, 5000))
    weights = stats.norm.pdf(x) / stats.norm.pdf(x).sum()
    kept, factors = weighted.thinned(weights, count)
    assert len(set(kept)) == len(kept) <= count
    for power in range(3):
        found = (weights * x**power)[kept] @ factors
        assert found == pytest.approx(weights @ x**power, abs=4 / count)


@given(RNGS, st.lists(st.integers(1, 4), min_size=1, max_size=3))
def test_descending_inverts_each_conditional_distribution(rng, shape):
    tables = rng.random((3, *shape)) + 0.01
    rows, uniforms = rng.integers(3, size=10), rng.random((10, len(shape)))
    states, fractions = weighted.descend(tables, rows, uniforms)
    for point, table in enumerate(tables[rows]):
        for axis in range(len(shape)):
            mass, state = table.reshape(len(table), -1).sum(axis=1), states[axis][point]
            level = (mass[:state].sum() + fractions[axis][point] * mass[state]) / mass.sum()
            assert level == pytest.approx(uniforms[point, axis])
            table = table[state]


def test_the_error_is_three_standard_errors_of_the_blocks_and_twice_the_finer_move():
    values, finer = np.random.default_rng(0).normal(size=10 * BLOCKS), np.zeros(10 * BLOCKS)
    finer[:2] = 0.01, -0.01
    blocks = Blocks(np.arange(BLOCKS).repeat(10), finer)
    found = blocks.errors(np.full(len(values), 1 / len(values)), values)
    standard = stats.sem(values.reshape(BLOCKS, 10).mean(axis=1))
    assert found == pytest.approx([3 * standard, 0.02 * abs(values[0] - values[1])])


@given(st.floats(0.1, 0.6), st.floats(-12, 3))
def test_the_statistics_of_weighted_states_are_their_distributions(log_sd, power):
    exact, z = stats.lognorm(log_sd, scale=10**power), np.linspace(-7, 7, 4096)
    blocks = Blocks(np.arange(4096) % BLOCKS, np.zeros(4096))
    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    found, _ = blocks.statistics(weights, 10**power * np.exp(log_sd * z))
    expected = [exact.mean(), exact.std(), *exact.ppf([0.05, 0.5, 0.95])]
    assert np.abs(found - expected).max() < 0.005 * exact.std()


def test_the_errors_cover_those_of_independent_states():
    rng, blocks = np.random.default_rng(0), Blocks(np.arange(1024) % BLOCKS, np.zeros(1024))
    expected, covered = [0, 1, *stats.norm.ppf([0.05, 0.5, 0.95])], []
    for values in rng.normal(0, 1.5, (300, 1024)):
        weights = np.exp(values**2 * (1 / 1.5**2 - 1) / 2)
        found, errors = blocks.statistics(weights / weights.sum(), values)
        covered.append(np.abs(found - expected) <= errors.sum(axis=0))
    assert (
        np.mean(covered, axis=0) > 0.94
    ).all()  # 98 % is claimed, and 300 trials have an sd of 1
