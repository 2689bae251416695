import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.benchmarking.placements import Placed
from chloride_pp.benchmarking.prior_grids import SCHEMES, on_grids, solve_on_grids
from chloride_pp.setup.sources import prepare

from helpers import HEADER, content, small_model

READINGS = {5: 0.41, 15: 0.26, 30: 0.09}


@pytest.mark.parametrize("states", [4, 30, 300])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_leaving_out_empty_states_gives_the_posterior_on_the_whole_grid(write, scheme, states):
    parameters = {
        "Cs": cp.Shared(prior=cp.HalfNormal(scale=1.0)),
        "D": cp.Shared(prior=cp.LogNormal(median=1e-12, log_sd=1)),
    }
    model = small_model(parameters=parameters, noise=cp.Noise(floor=0.01, nu=np.inf))
    path = write(HEADER + "".join(f"A,{x},20,{y}\n" for x, y in READINGS.items()))
    placed = Placed(prepare(model, {"data": path}, 0))
    solution, settled = solve_on_grids(on_grids(placed.grid_on(placed.counts()), scheme, states))

    share = np.arange(2 * states + 1) / (2 * states)  # edges and middles in turn
    if scheme == "equal-probability":
        Cs, score = stats.halfnorm.ppf(share), stats.norm.ppf(share)
    else:
        Cs, score = share * stats.halfnorm.ppf(0.999), (2 * share - 1) * stats.norm.ppf(0.999)
    joint = np.outer(np.diff(stats.halfnorm.cdf(Cs[::2])), np.diff(stats.norm.cdf(score[::2])))
    for depth, value in READINGS.items():
        shape = [content(depth, 20, 1.0, 1e-12 * np.exp(z)) for z in score[1::2]]
        joint *= np.exp(-(((value - np.outer(Cs[1::2], shape)) / 0.01) ** 2) / 2 + 100)
    expected = joint.sum(axis=1) / joint.sum()
    axis = solution.network.axes["Cs"]
    assert settled
    assert axis.count < states or states == 4
    assert solution.marginals["Cs"] == pytest.approx(
        expected[axis.first : axis.first + axis.count], abs=2e-4
    )
