"""The compiled density, which is written for speed, against the `pm.Model` that users get."""

import dataclasses

import numpy as np
import pytest

import chloride_pp as cp
from chloride_pp.inference.mcmc import stack
from chloride_pp.inference.mcmc.density import Density
from chloride_pp.setup.sources import prepare

from helpers import HEADER, small_model, survey

pytestmark = pytest.mark.filterwarnings("ignore:.*BLAS")


def assert_same_density(source, **options):
    """Up to a constant, at the same values of the unknowns and of the cores' coordinates."""
    hierarchy, model = prepare(source, options, 0, follow=True), cp.pymc_model(source, **options)
    density = Density(hierarchy, lambda: None)
    points = density.start + np.random.default_rng(0).uniform(-1, 1, (3, len(density.start)))
    with stack.quiet():
        outputs = [model.logp(), *model.replace_rvs_by_values([model[n] for n in hierarchy.names])]
        plain = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")
    sizes = [len(hierarchy.nodes_named(name)) for name in hierarchy.names]
    sizes += [len(hierarchy.cores)] * len(hierarchy.model.varying)
    gaps = []
    for point in points:
        parts = zip(model.value_vars, np.split(point, np.cumsum(sizes)[:-1]), strict=True)
        logp, *values = plain({v.name: part if v.ndim else part[0] for v, part in parts})
        gaps.append(density(point)[0] - logp)
        ours = density.values(point[None, None])
        for name, value in zip(hierarchy.names, values, strict=True):
            assert ours[name].ravel() / value == pytest.approx(1)
    assert np.ptp(gaps) < 1e-4
    step = 1e-6 * np.random.default_rng(1).normal(size=len(point))
    slope = (density(point + step)[0] - density(point - step)[0]) / 2
    assert density(point)[1] @ step == pytest.approx(slope, rel=1e-4)
    return density


@pytest.mark.slow
@pytest.mark.xdist_group("default-model")
def test_other_cores_and_priors_need_no_second_compilation(write):
    assert_same_density(write(survey()))
    rows = [row.split(",") for row in survey("ABCDEFG", (4, 9, 20, 33, 47)).splitlines()[1:]]
    other = write(HEADER + "".join(f"{c},{x},12,{23 * float(y)}\n" for c, x, _, y in rows), "b.csv")
    assert assert_same_density(other).compile_seconds == 0
    messages = []
    result = cp.fit(other, backend="mcmc", draws=300, chains=2, progress=messages.append)
    assert not any("compiling" in message for message in messages)
    assert result.summary().loc["Cs_median", "q50"] == pytest.approx(23 * 0.55, rel=0.15)


def test_groups_and_a_reference():
    assert_same_density("imounga2020")


@pytest.mark.slow
def test_cut_priors_and_detection_limits(write):
    parameters = {
        "Cs": cp.Shared(prior=cp.LogNormal(median=0.5, log_sd=1, upper=0.9)),
        "D": cp.Shared(prior=cp.Normal(mean=8e-13, sd=3e-13, lower=1e-13, upper=3e-12)),
        "Ci": cp.Shared(prior=cp.Beta(mean=0.02, sd=0.005, lower=0.01, upper=0.05)),
    }
    path = write(survey("A") + "A,60,20,<0.05\n")
    assert_same_density(small_model(parameters=parameters), data=path)


@dataclasses.dataclass
class Renamed:
    """In place of nutpie's class, had its private fields other names."""

    logp: object


def broken(*arguments):
    raise AttributeError("a private field is gone")


@pytest.mark.parametrize(
    ("target", "value"),
    [
        ("chloride_pp.inference.mcmc.stack.C_POINTERS", ()),
        ("nutpie.compile_pymc.CompiledPyMCModel", Renamed),
        ("nutpie.compile_pymc.CompiledPyMCModel._make_model", broken),
    ],
    ids=["untested release", "other fields", "fault on sampling"],
)
def test_a_changed_nutpie_is_given_the_density_through_python(target, value, monkeypatch):
    density, calls = Density(prepare("imounga2020", {}, 0), lambda: None), []
    public = stack._through_python
    monkeypatch.setattr(stack, "_through_python", lambda d: calls.append(d) or public(d))
    short = {"draws": 30, "tune": 30, "chains": 2, "seed": 1}
    direct, _ = stack.sample(density, **short)
    assert not calls
    monkeypatch.setattr(target, value)
    assert np.array_equal(stack.sample(density, **short)[0], direct)
    assert calls
