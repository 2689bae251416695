import itertools

import numpy as np
import pytest
from scipy import stats

import chloride_pp as cp
from chloride_pp.inference.bn.hierarchical import elimination, solver
from chloride_pp.inference.bn.hierarchical.axes import Axis, Span
from chloride_pp.inference.bn.hierarchical.network import Network, Structure
from chloride_pp.inference.bn.hierarchical.placement import review
from chloride_pp.inference.bn.hierarchical.solution import Solution
from chloride_pp.inference.bn.hierarchical.tables import core_table
from chloride_pp.model.sources import prepare
from chloride_pp.result import posterior_of

from helpers import HEADER, IMOUNGA_POSTERIOR, content, small_model, survey

TINY = {"A": ("one", [(5, 0.42), (20, 0.2)]), "B": ("two", [(5, 0.5), (20, 0.33), (30, 0.2)])}


def tiny_network(write, nu):
    rows = [f"{c},{g},{x},20,{y}\n" for c, (g, points) in TINY.items() for x, y in points]
    path = write(HEADER.replace("core,", "core,side,") + "".join(rows))
    spread = cp.Uniform(lower=0.5, upper=0.9)
    model = small_model(
        data=cp.Data(group="side", convection="none"),
        parameters={
            "Cs": cp.Varying(median=cp.LogNormal(median=0.5, log_sd=0.1), log_sd=spread),
            "D": cp.Varying(median=cp.LogNormal(median=1e-12, log_sd=0.2), log_sd=spread),
            "Ci": cp.Shared(prior=cp.Uniform(lower=0, upper=0.05)),
            "alpha": cp.Shared(
                prior=cp.LogNormal(median=1, log_sd=0.2),
                multiplies="D",
                per_group=True,
                reference="one",
            ),
        },
        noise=cp.Noise(floor=cp.Uniform(lower=0.02, upper=0.08), rel=0.1, nu=nu),
    )
    structure = Structure(prepare(model, {"data": path}, 0))
    axes = {node.key: Axis(Span.of_prior(node.prior), 2) for node in structure.nodes}
    for name, middle, count in (("Cs", 0.5, 2), ("D", 1e-12, 3)):
        x = np.log(middle) + np.array([[-0.3, -0.1, 0, 0.1, 0.3], [-0.2, 0, 0.1, 0.2, 0.5]])
        axes[name] = Axis(Span.around(x), count)
    return Network(structure, axes)


def full_joint(network, nu):
    """Every combination of all eleven nodes' states, with tables built here from the states."""
    nodes, axes = network.structure.nodes, network.axes
    width = {key: a.span.value_slope(a.positions) / a.count for key, a in axes.items()}
    joint = np.zeros([2] * len(nodes) + [2, 3, 2, 3])
    for index in itertools.product(*map(range, joint.shape)):
        v = {node.key: axes[node.key].values[0, i] for node, i in zip(nodes, index, strict=False)}
        p = np.prod(
            [
                PRIORS[n.key](v[n.key]) * width[n.key][0, i]
                for n, i in zip(nodes, index, strict=False)
            ]
        )
        for core, (group, points) in enumerate(TINY.values()):
            i, j = index[len(nodes) + 2 * core :][:2]
            Cs, D = axes["Cs"].values[core, i], axes["D"].values[core, j]
            alpha = v["alpha[two]"] if group == "two" else 1
            p *= lognormal(Cs, v["Cs_median"], v["Cs_log_sd"]) * width["Cs"][core, i]
            p *= lognormal(D, v["D_median"] * alpha, v["D_log_sd"]) * width["D"][core, j]
            mean = np.array([content(x, 20, Cs, D, v["Ci"]) for x, _ in points])
            scale = np.hypot(v["noise_floor"], 0.1 * mean)
            p *= stats.t.pdf([y for _, y in points], nu, mean, scale).prod()
        joint[index] = p
    return joint


def lognormal(x, median, log_sd):
    return np.exp(-(np.log(x / median) ** 2) / (2 * log_sd**2)) / (x * log_sd * np.sqrt(2 * np.pi))


PRIORS = {
    "Cs_median": lambda x: lognormal(x, 0.5, 0.1),
    "D_median": lambda x: lognormal(x, 1e-12, 0.2),
    "alpha[two]": lambda x: lognormal(x, 1, 0.2),
    "Cs_log_sd": lambda x: 1 / 0.4,
    "D_log_sd": lambda x: 1 / 0.4,
    "Ci": lambda x: 1 / 0.05,
    "noise_floor": lambda x: 1 / 0.06,
}


@pytest.mark.parametrize("nu", [4.0, np.inf])
def test_elimination_equals_enumerating_the_full_joint(write, nu):
    network = tiny_network(write, nu)
    joint, solution = full_joint(network, nu), Solution(network)
    expected = joint.sum(axis=(-4, -3, -2, -1)) / joint.sum()
    assert solution.posterior.joint("two") == pytest.approx(expected, abs=1e-9, rel=0)
    assert solution.posterior.log_evidence == pytest.approx(np.log(joint.sum()), abs=1e-9)
    for axis, node in enumerate(network.structure.nodes):
        marginal = np.moveaxis(expected, axis, 0).reshape(2, -1).sum(axis=1)
        assert solution.marginals[node.key] == pytest.approx(marginal, abs=1e-9, rel=0)


@pytest.mark.parametrize("spread", [1e-6, 0.05, 0.2, 0.6])
def test_a_cores_table_keeps_its_mass_and_mean_however_narrow(spread):
    axis = Axis(Span.around(np.array([[-5, -0.7, 0, 0.7, 5]])), 24)
    location = np.linspace(-0.5, 0.5, 17)
    table = np.exp(core_table(axis, location, np.full(17, spread)))[0]
    assert table.sum(axis=1) == pytest.approx(1, abs=1e-6)
    assert table @ np.log(axis.values[0]) == pytest.approx(location, abs=0.01)


def test_a_conjugate_model_with_an_own_law_gives_its_closed_form(write):
    def level(depth, age, *, mean):
        return mean + 0 * depth

    model = cp.Model(
        law=level,
        parameters={"mean": cp.Shared(prior=cp.Normal(mean=40, sd=10))},
        noise=cp.Noise(floor=7, nu=np.inf),
    )
    found = (
        cp.fit(model, data=write(HEADER + "A,1,1,35\n"), convection="none").summary().loc["mean"]
    )
    exact = stats.norm((40 * 49 + 35 * 100) / 149, 70 / 149**0.5)
    expected = [exact.mean(), exact.std(), *exact.ppf([0.05, 0.5, 0.95])]
    assert found.iloc[:5].tolist() == pytest.approx(expected, abs=0.02)


def test_the_answer_ignores_the_seed_the_order_of_rows_and_the_depth_unit(write):
    header, *rows = survey().splitlines()
    in_cm = [f"{c},{float(x) / 10},{t},{y}" for c, x, t, y in (row.split(",") for row in rows)]
    changed = write("\n".join([header.replace("mm", "cm"), *reversed(in_cm)]), "changed.csv")
    one = cp.fit(small_model(), data=write(survey()), seed=1).summary()
    other = cp.fit(small_model(), data=changed, seed=2).summary()
    assert (one.iloc[:, :5] / other.iloc[:, :5]).to_numpy() == pytest.approx(1, rel=1e-6)


def test_fixed_counts_are_kept_and_too_few_fail_the_check(imounga):
    coarse = cp.fit("imounga2020", states=4, core_states=6)
    assert set(coarse.diagnostics["states"].values()) == {4, 6}
    assert not coarse.diagnostics["ok"]
    assert "--states" in coarse.diagnostics["next_step"]
    actual = (coarse.summary()["mean"] - imounga.summary()["mean"]).abs()
    gap = (coarse.summary(errors=True)["mean"] - actual).abs() / imounga.summary()["sd"]
    assert gap.max() < 0.02


@pytest.mark.slow
def test_the_error_estimate_covers_the_distance_to_a_much_finer_network(imounga):
    finer = cp.fit("imounga2020", states=17, core_states=48).summary().iloc[:, :5]
    actual = (imounga.summary().iloc[:, :5] - finer).abs().max(axis=1)
    estimate = imounga.summary(errors=True).iloc[:, :5].max(axis=1)
    assert (actual <= estimate).all()


@pytest.mark.slow
def test_mass_beyond_a_range_is_noticed_and_fails_the_fit(monkeypatch):
    structure = Structure(prepare("imounga2020", {}, 0))
    spans = solver.first_spans(structure)
    spans["Cs_median"] = Span.around(np.log([[0.5, 0.6, 0.65, 0.7, 0.8]]))  # the truth is near 0.27
    axes = {key: Axis(span, 30 if key in structure.varying else 8) for key, span in spans.items()}
    found = review(Solution(Network(structure, axes)))["Cs_median"]
    assert found.outside > 0.2
    assert np.exp(found.span.lower) < 0.45

    monkeypatch.setattr(solver, "first_spans", lambda structure: spans)
    assert cp.fit("imounga2020").summary().loc["Cs_median", "mean"] == pytest.approx(
        IMOUNGA_POSTERIOR["Cs_median"][0], abs=1e-3
    )
    monkeypatch.setattr(solver, "MAX_PASSES", 1)
    monkeypatch.setattr(solver, "MAX_ROUNDS", 1)
    assert "beyond its range" in cp.fit("imounga2020").diagnostics["verdict"]


def test_recomputing_groups_to_save_memory_changes_nothing(imounga, monkeypatch):
    monkeypatch.setattr(elimination, "KEPT_ENTRIES", 0)
    assert cp.fit("imounga2020").summary().equals(imounga.summary())


def test_the_points_between_states_have_the_exact_joints_correlation(imounga):
    joint = (
        imounga.tree["joint_1"]
        .to_dataset()["probability"]
        .sum(["Cs_median", "Cs_log_sd", "D_log_sd"])
    )
    product = np.log(joint["D_median"] * joint["alpha"])
    exact = float(product.weighted(joint).std())
    drawn = np.log(
        posterior_of(imounga).draws["D_median"] * posterior_of(imounga).draws["alpha[static]"]
    ).std()
    assert drawn == pytest.approx(exact, rel=0.02)


def test_a_network_too_large_is_refused_before_any_work():
    messages = []
    with pytest.raises(cp.InputError, match=r"too large for bn.*--backend mcmc"):
        cp.fit("imounga2020", states=60, progress=messages.append)
    assert not messages


@pytest.mark.parametrize("nu", [4.0, 2.5, np.inf, cp.Uniform(lower=2, upper=9)])
def test_slices_and_detection_limits_against_direct_integration(write, nu):
    rows = "A,0-10,20,0.41\nA,30,20,<0.05\nB,0-20,20,<0.3\nB,30,20,0.12\n"
    parameters = {"Cs": cp.Shared(prior=cp.Uniform(lower=0, upper=1)), "D": cp.Fixed(value=4e-13)}
    model = small_model(parameters=parameters, noise=cp.Noise(floor=0.03, rel=0.1, nu=nu))
    found = cp.fit(model, data=write(HEADER + rows), convection="none", states=40).summary()
    Cs = (np.arange(2000)[:, None] + 0.5) / 2000
    nus = np.linspace(2.01, 8.99, 350) if isinstance(nu, cp.Uniform) else nu
    density = 1.0
    for top, end, value, term in [
        (0, 10, 0.41, "pdf"),
        (30, 30, 0.05, "cdf"),
        (0, 20, 0.3, "cdf"),
        (30, 30, 0.12, "pdf"),
    ]:
        mean = Cs * np.mean(
            [content(top + (end - top) * (i + 0.5) / 200, 20, 1, 4e-13) for i in range(200)]
        )
        density = density * getattr(stats.t, term)(value, nus, mean, np.hypot(0.03, 0.1 * mean))
    assert found.loc["Cs", "mean"] == pytest.approx((density * Cs).sum() / density.sum(), abs=2e-4)
    if np.ndim(nus):
        assert found.loc["nu", "mean"] == pytest.approx(
            (density * nus).sum() / density.sum(), abs=0.01
        )
