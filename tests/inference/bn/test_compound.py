"""Compound nodes against a sampled reference, the grid and mcmc."""

import numpy as np
import pytest

import chloride_pp as cp

from helpers import (
    HEADER,
    IMOUNGA_AT_TWO_YEARS,
    IMOUNGA_POSTERIOR,
    changed,
    share_of_limits,
    small_model,
    statistics,
    survey,
)

pytestmark = pytest.mark.usefixtures("rough_bands")

LIMIT = cp.LimitState(cover="50mm", threshold=0.1, years=[20, 50])


def test_imounga2020_has_the_posterior_of_a_plain_sampler():
    result = cp.fit("imounga2020", placement="compound")
    assert result.ok
    for key, (mean, sd) in IMOUNGA_POSTERIOR.items():
        found = result.summary().loc[key, ["mean", "sd"]].to_numpy(float)
        assert found / sd == pytest.approx([mean / sd, 1], abs=0.1)
    found = result.reliability(years=[2])["probability"].sel(group=list(IMOUNGA_AT_TWO_YEARS))
    assert found.values.ravel() == pytest.approx(list(IMOUNGA_AT_TWO_YEARS.values()), abs=0.01)


def assert_the_placements_agree(source, **options):
    compound, grid = (cp.fit(source, placement=p, **options) for p in ("compound", "grid"))
    assert compound.ok, compound.diagnostics["verdict"]
    assert grid.ok, grid.diagnostics["verdict"]
    assert share_of_limits(statistics(compound), statistics(grid)) < 1
    one, other = (each.reliability()["probability"].values for each in (compound, grid))
    assert one == pytest.approx(other, abs=0.01)


@pytest.mark.parametrize("study", ["capra", "capra/free-exponent"])
def test_a_study_agrees_with_the_grid(study):
    assert_the_placements_agree(study)


@pytest.mark.slow
def test_an_accelerated_campaign_agrees_with_the_grid():
    """A narrower prior on n shortens the ridge with D0, so that a grid can follow it."""
    model = cp.load_model("tran2017/one-factor")
    assert_the_placements_agree(model.with_prior("n", cp.Uniform(lower=0.6, upper=0.9)))


def rewritten(change, more=""):
    """The synthetic survey, with `change(number of the core, depth, age, value)` for each row."""
    rows = (row.split(",") for row in survey(range(4), (5, 15, 25, 35, 50)).splitlines()[1:])
    cells = ((i, *change(int(i), int(x), int(t), float(y))) for i, x, t, y in rows)
    return HEADER.replace("\n", f"{more}\n") + "\n".join(",".join(map(str, c)) for c in cells)


def with_parameters(law="fick", **parameters):
    both = small_model().parameters | parameters
    return small_model(law=law, parameters={k: v for k, v in both.items() if v})


PLAIN = rewritten(lambda i, *row: row)
BY_SIDE = rewritten(lambda i, *row: (*row, "NS"[i % 2]), ",side")
CS, D = small_model().parameters.values()
AGEING = {"t0": cp.Fixed(value=10), "t_ex": cp.Fixed(value=0.1), "D0": D, "D": None}
CURVE = cp.NoiseCurve(
    unit="% concrete",
    coefficients=[0.005, 0.03],
    least=0.005,
    up_to=0.3,
    beyond=0.014,
    factor=cp.LogNormal(median=1, log_sd=0.5),
)
FEATURES = {
    "a noise curve and estimated nu": (
        small_model(noise=cp.Noise(curve=CURVE, nu=cp.Uniform(lower=2, upper=10))),
        PLAIN,
    ),
    "fixed noise": (small_model(noise=cp.Noise(floor=0.015)), PLAIN),
    "groups": (changed(small_model(), "data", group="side"), BY_SIDE),
    "ageing": (
        with_parameters("ageing", n=cp.Shared(prior=cp.Beta(mean=0.4, sd=0.15)), **AGEING),
        rewritten(lambda i, x, t, y: (x, 10 + 8 * i, y)),
    ),
    "slices, censoring and operators": (
        changed(small_model(), "noise", bias=cp.Bias(prior=cp.Normal(mean=0, sd=0.02))),
        rewritten(
            lambda i, x, t, y: (f"{x - 4}-{x + 4}", t, y if y > 0.08 else "<0.08", "PQ"[x % 2]),
            ",operator",
        ),
    ),
    "medians by group": (
        changed(
            with_parameters(
                Cs=CS.model_copy(update={"per_group": True}),
                D=D.model_copy(update={"per_group": True}),
            ),
            "data",
            group="side",
        ),
        BY_SIDE,
    ),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_two_varying_parameters_agree_with_the_grid(write, feature):
    model, text = FEATURES[feature]
    model = model.model_copy(update={"limit_state": LIMIT})
    assert_the_placements_agree(model, data=write(text), convection="none")


@pytest.mark.slow
@pytest.mark.exhaustive
def test_three_varying_parameters_agree_with_the_grid(write):
    Ci = cp.Varying(median=cp.LogNormal(median=0.02, log_sd=0.5), log_sd=CS.log_sd)
    model = changed(with_parameters(Ci=Ci), "noise", floor=0.015)
    options = {"data": write(PLAIN), "convection": "none", "core_states": 18}
    compound = cp.fit(model, placement="compound", states=512, **options)
    grid = cp.fit(model, states=12, **options)
    assert share_of_limits(statistics(compound), statistics(grid)) < 1


@pytest.mark.parametrize("placement", ["compound", "grid"])
def test_the_answer_ignores_the_seed_the_order_of_rows_and_the_depth_unit(write, placement):
    header, *rows = survey().splitlines()
    in_cm = [f"{c},{float(x) / 10},{t},{y}" for c, x, t, y in (row.split(",") for row in rows)]
    path = write("\n".join([header.replace("mm", "cm"), *reversed(in_cm)]), "changed.csv")
    one = cp.fit(small_model(), data=write(survey()), seed=1, placement=placement)
    other = cp.fit(small_model(), data=path, seed=2, placement=placement)
    assert statistics(one) / statistics(other) == pytest.approx(1, rel=1e-6)


def wavy(depth, age, *, Cs, reach, Ci, power, skin, lean, bend, ripple, decay):
    z = (depth + skin) / (reach * (age / 20) ** decay)
    shape = 1 + lean * depth / 50 + bend * (depth / 50) ** 2 + ripple * np.sin(depth / 8)
    return Ci + Cs * shape * np.exp(-(z**power))


@pytest.mark.slow
@pytest.mark.exhaustive
def test_twelve_unknowns_agree_with_mcmc_and_are_too_many_for_the_grid():
    spread, small = cp.HalfNormal(scale=0.3, upper=1), cp.Normal(mean=0, sd=0.1)
    priors = {
        "Ci": cp.HalfNormal(scale=0.03),
        "power": cp.Uniform(lower=1, upper=2),
        "skin": cp.Uniform(lower=0, upper=4),
        "decay": cp.Beta(mean=0.4, sd=0.1),
    } | dict.fromkeys(["lean", "bend", "ripple"], small)
    model = cp.Model(
        law=wavy,
        parameters={
            "Cs": cp.Varying(median=cp.LogNormal(median=0.5, log_sd=0.5), log_sd=spread),
            "reach": cp.Varying(median=cp.LogNormal(median=30, log_sd=0.5), log_sd=spread),
        }
        | {name: cp.Shared(prior=prior) for name, prior in priors.items()},
        noise=cp.Noise(floor=cp.HalfNormal(scale=0.03, lower=0.002)),
        simulation=cp.Simulation(cores=6, depths=[4, 12, 22, 35, 55], years=[10, 25]),
    )
    with pytest.raises(cp.InputError, match=r"too large for bn's grid.*--placement compound"):
        cp.fit(model, placement="grid")
    network, sampled = cp.fit(model), cp.fit(model, backend="mcmc")
    assert len(network.summary()) == 12
    assert network.ok
    assert sampled.ok
    expected = statistics(sampled)
    gap = np.abs(statistics(network) - expected)
    beyond = np.where(gap > 3 * statistics(sampled, errors=True), gap, 0)
    assert share_of_limits(expected + beyond, expected) < 1
