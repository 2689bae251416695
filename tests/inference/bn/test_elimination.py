"""The elimination against every combination of all nodes' states, on a tiny synthetic survey."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc, ndtr

import chloride_pp as cp
from chloride_pp.inference.bn.hierarchical import elimination, tables
from chloride_pp.inference.bn.hierarchical.axes import Axis
from chloride_pp.inference.bn.hierarchical.compound import CompoundNetwork, over_the_priors
from chloride_pp.inference.bn.hierarchical.cores import core_posteriors, first_spans
from chloride_pp.inference.bn.hierarchical.elimination import JointPosterior
from chloride_pp.inference.bn.hierarchical.grid import GridNetwork, GridSolution
from chloride_pp.inference.bn.hierarchical.placement import States
from chloride_pp.inference.bn.hierarchical.structure import Structure
from chloride_pp.setup.sources import prepare
from chloride_pp.support import threads
from chloride_pp.support.spans import Span

from helpers import HEADER, YEAR, small_model, statistics

READINGS = [[(5, 0.42), (20, 0.2)], [(5, 0.5), (20, 0.33), (30, 0.2)]]
PRIORS = {
    "Cs_median": stats.lognorm(0.1, scale=0.5),
    "D_median": stats.lognorm(0.2, scale=1e-12),
    "alpha[two]": stats.lognorm(0.2),
    "Cs_log_sd": stats.uniform(0.5, 0.4),
    "D_log_sd": stats.uniform(0.5, 0.4),
    "Ci": stats.uniform(0, 0.05),
    "noise_floor": stats.uniform(0.02, 0.06),
}


@pytest.fixture(params=[("one", "one"), ("one", "two")], ids=["one group", "two groups"])
def groups(request):
    """Of the two cores."""
    return request.param


@pytest.fixture(
    params=[(4.0, True), (2.5, True), (4.0, False), (np.inf, False)],
    ids=["compiled", "compiled, nu 2.5", "numpy", "numpy, normal"],
)
def structure(request, write, monkeypatch, groups):
    nu, compiled = request.param
    cores = zip("AB", groups, READINGS, strict=True)
    rows = [f"{c},{g},{x},20,{y}\n" for c, g, points in cores for x, y in points]
    spread, factor = cp.Uniform(lower=0.5, upper=0.9), cp.LogNormal(median=1, log_sd=0.2)
    parameters = {
        "Cs": cp.Varying(median=cp.LogNormal(median=0.5, log_sd=0.1), log_sd=spread),
        "D": cp.Varying(median=cp.LogNormal(median=1e-12, log_sd=0.2), log_sd=spread),
        "Ci": cp.Shared(prior=cp.Uniform(lower=0, upper=0.05)),
    }
    if "two" in groups:
        alpha = cp.Shared(prior=factor, multiplies="D", per_group=True, reference="one")
        parameters["alpha"] = alpha
    model = small_model(
        data=cp.Data(group="side", convection="none"),
        parameters=parameters,
        noise=cp.Noise(floor=cp.Uniform(lower=0.02, upper=0.08), rel=0.1, nu=nu),
    )
    path = write(HEADER.replace("core,", "core,side,") + "".join(rows))
    found = Structure(prepare(model, {"data": path}, 0))
    if compiled:
        assert tables.is_compiled(found)
    else:
        for module in (tables, elimination):
            monkeypatch.setattr(module, "is_compiled", lambda structure: False)
    return found


def core_axes():
    x = np.array([[-0.3, -0.1, 0, 0.1, 0.3], [-0.2, 0, 0.1, 0.2, 0.5]])
    return {
        "Cs": Axis(Span.around(np.log(0.5) + x), 2),
        "D": Axis(Span.around(np.log(1e-12) + x), 3),
    }


def widths(axis):
    """Of each state in x, by a central difference."""
    above, below = (axis.span.x(axis.positions + step) for step in (1e-5, -1e-5))
    return (above - below) / 2e-5 / axis.count


def full_joint(structure, groups, v, prior):
    """With the axes of the parents, whose values are `v`, then Cs and D of each core."""
    axes, nu = core_axes(), structure.hierarchy.model.noise.nu
    joint = np.zeros((*prior.shape, 2, 3, 2, 3))
    factors = [{}, {}]
    for core, i, j in itertools.product(range(2), range(2), range(3)):
        Cs, D = axes["Cs"].values[core, i], axes["D"].values[core, j]
        median = v["D_median"] * (v["alpha[two]"] if groups[core] == "two" else 1)
        p = stats.norm.pdf(np.log(Cs / v["Cs_median"]), 0, v["Cs_log_sd"])
        p = p * stats.norm.pdf(np.log(D / median), 0, v["D_log_sd"])
        for x, y in READINGS[core]:
            mean = v["Ci"] + (Cs - v["Ci"]) * erfc(x / 1000 / np.sqrt(4 * D * 20 * YEAR))
            p = p * stats.t.pdf(y, nu, mean, np.hypot(v["noise_floor"], 0.1 * mean))
        factors[core][i, j] = p * widths(axes["Cs"])[core, i] * widths(axes["D"])[core, j]
    for one, other in itertools.product(*factors):
        joint[(..., *one, *other)] = prior * factors[0][one] * factors[1][other]
    return joint


def test_on_a_grid_it_equals_enumerating_the_full_joint(structure, groups):
    span = Span.around(np.array([[-2, -0.7, 0, 0.7, 2]]))
    axes = {n.key: Axis(span, 2 + i % 2, n.prior) for i, n in enumerate(structure.nodes)}
    scores = dict(zip(axes, np.ix_(*(axis.x[0] for axis in axes.values())), strict=True))
    values = dict(zip(axes, np.ix_(*(axis.values[0] for axis in axes.values())), strict=True))
    prior = 1.0
    for key, width in zip(axes, np.ix_(*(widths(a)[0] for a in axes.values())), strict=True):
        assert values[key] / PRIORS[key].ppf(ndtr(scores[key])) == pytest.approx(1, abs=1e-5)
        # The package tabulates the map from scores to values, so its slope is right to 0.1 %.
        exact = stats.norm.pdf(scores[key]) * width
        own = np.exp(axes[key].log_prior()).reshape(exact.shape)
        assert own == pytest.approx(exact, rel=2e-3)
        prior = prior * own
    joint = full_joint(structure, groups, values, prior)
    expected = joint.sum(axis=(-4, -3, -2, -1)) / joint.sum()
    solution = GridSolution(GridNetwork(structure, core_axes(), axes))
    assert solution.posterior.joint(groups[1]) == pytest.approx(expected, rel=1e-7, abs=0)
    assert solution.posterior.log_evidence == pytest.approx(np.log(joint.sum()), abs=1e-7)
    for axis, key in enumerate(axes):
        marginal = np.moveaxis(expected, axis, 0).reshape(axes[key].count, -1).sum(axis=1)
        assert solution.marginals[key] == pytest.approx(marginal, rel=1e-7)


def test_with_compound_nodes_it_equals_enumerating_the_full_joint(structure, groups):
    """States are drawn at random, so each common state has populations of its own."""
    rng, placements = np.random.default_rng(0), over_the_priors(structure)
    states, priors, values, prior = {}, {}, {}, np.ones((1, 1, 1))
    for place, own in placements.items():
        shape = [5, 1, 1]
        if place:
            shape[place[1]] = 2 + place[1]
        table = rng.uniform(0.1, 1, shape)
        priors[place], prior = np.log(table).reshape(5, -1), prior * table
        for key in (each.node.key for each in own):
            values[key] = PRIORS[key].rvs(shape, random_state=rng)
            states[key] = States(np.zeros(priors[place].shape), values[key].reshape(5, -1))
    assert len(placements) > 1
    network = CompoundNetwork(structure, core_axes(), placements, states, priors)
    posterior, joint = JointPosterior(network), full_joint(structure, groups, values, prior)
    assert posterior.log_evidence == pytest.approx(np.log(joint.sum()), abs=1e-7)
    joint /= joint.sum()
    expected = joint.sum(axis=(-4, -3, -2, -1))
    assert posterior.joint(groups[1]) == pytest.approx(expected, rel=1e-7, abs=0)
    assert posterior.common == pytest.approx(expected.sum(axis=(1, 2)), rel=1e-7)
    own = core_posteriors(network, {group: posterior.joint(group) for group in groups}, 10**6)
    assert own[0] == pytest.approx(joint.sum(axis=(0, 1, 2, 5, 6)), rel=1e-7)
    assert own[1] == pytest.approx(joint.sum(axis=(0, 1, 2, 3, 4)), rel=1e-7)


def test_compound_states_placed_over_the_priors_have_the_priors_moments(write):
    path = write(HEADER + "A,5,20,0.4\nA,15,20,0.3\nA,25,20,0.1\n")
    structure = Structure(prepare(small_model(), {"data": path}, 0))
    network = CompoundNetwork.placed(structure, {}, over_the_priors(structure), 4096)
    common = np.exp(network.priors[None])
    assert common.sum() == pytest.approx(1, abs=0.01)
    weights = common * np.exp(network.priors["all", 1])
    assert weights.sum() == pytest.approx(1, abs=0.01)
    logs = np.log(network.states["Cs_median"].values / 0.5)
    assert [np.vdot(weights, logs), np.vdot(weights, logs**2)] == pytest.approx([0, 1], abs=0.01)
    mean = np.vdot(weights, network.states["Cs_log_sd"].values)
    assert mean == pytest.approx(stats.truncnorm.mean(0, 1 / 0.3, scale=0.3), rel=0.01)


@pytest.mark.parametrize("spread", [1e-6, 0.05, 0.2, 0.6])
def test_a_cores_table_keeps_its_mass_and_mean_however_narrow(spread):
    axis = Axis(Span.around(np.array([[-5, -0.7, 0, 0.7, 5]])), 24)
    location = np.linspace(-0.5, 0.5, 17)
    logs = tables.core_table(axis, location[None, None], np.full((1, 17), spread))
    table = np.exp(logs)[0, 0]
    assert table.sum(axis=1) == pytest.approx(1, abs=1e-3)
    assert table @ np.log(axis.values[0]) == pytest.approx(location, abs=0.01)


def test_recomputing_groups_to_save_memory_changes_nothing(monkeypatch):
    structure = Structure(prepare("imounga2020", {}, 0))
    axes = {name: Axis(span, 12) for name, span in first_spans(structure).items()}
    network = CompoundNetwork.placed(structure, axes, over_the_priors(structure), 64)
    kept = JointPosterior(network)
    monkeypatch.setattr(elimination, "KEPT_ENTRIES", 0)
    recomputed = JointPosterior(network)
    for group in structure.hierarchy.groups:
        assert (recomputed.joint(group) == kept.joint(group)).all()


@pytest.mark.parametrize("placement", ["compound", pytest.param("grid", marks=pytest.mark.slow)])
def test_the_number_of_threads_changes_nothing(monkeypatch, placement):
    found = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "cpu_count", lambda count=count: count)
        found.append(cp.fit("imounga2020", placement=placement))
    assert (statistics(found[0]) == statistics(found[1])).all()
    assert found[0].tree["cores"].equals(found[1].tree["cores"])
