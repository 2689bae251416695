"""The compiled loops against the tables in plain NumPy, on synthetic surveys."""

from dataclasses import replace

import numpy as np
import pytest

import chloride_pp as cp
from chloride_pp.inference.bn.hierarchical import tables
from chloride_pp.inference.bn.hierarchical.axes import Axis
from chloride_pp.inference.bn.hierarchical.grid import GridNetwork
from chloride_pp.inference.bn.hierarchical.network import Parents
from chloride_pp.inference.bn.hierarchical.structure import Structure
from chloride_pp.setup.sources import joined, prepare
from chloride_pp.support.spans import Span

from helpers import HEADER, content

SPREAD = cp.Uniform(lower=0, upper=0.8)
NU = cp.Uniform(lower=1, upper=30)
CI = cp.Shared(prior=cp.HalfNormal(scale=0.03))
BIAS = cp.Bias(prior=cp.Normal(mean=0, sd=0.02))
CURVE = cp.NoiseCurve(
    unit="g/kg",
    coefficients=[-0.05, 0.2, -0.03],
    least=0.04,
    up_to=3,
    beyond=0.35,
    factor=cp.LogNormal(median=1, log_sd=0.3),
)
AGEING = {
    "n": cp.Shared(prior=cp.Uniform(lower=0, upper=0.8)),
    "t0": cp.Fixed(value=10),
    "t_ex": cp.Fixed(value=0.1),
}
SPEED = cp.Shared(prior=cp.LogNormal(median=1, log_sd=0.3), multiplies="age")


def skinned(depth, age, *, Cs, D, skin):
    """It has no value where the skin reaches beyond a reading."""
    return Cs * np.exp(-(((depth - skin) / 1000 / np.sqrt(D * age * 3e7)) ** 1.5))


def skin(upper):
    return {"skin": cp.Shared(prior=cp.Uniform(lower=0, upper=upper))}


CASES = {
    "nu 4": {},
    "nu 1.3": {"noise": {"nu": 1.3}},
    "nu 200": {"noise": {"nu": 200.0}},
    "estimated nu": {"noise": {"nu": NU}},
    "relative noise": {"noise": {"rel": cp.HalfNormal(scale=0.1)}},
    "fixed noise": {"noise": {"floor": 0.02, "rel": 0.05}},
    "censoring": {"limit": 0.15, "noise": {"rel": 0.1}},
    "a core wholly censored": {"limit": 0.35},
    "above a limit": {"top": 0.25, "noise": {"rel": 0.1}},
    "a core wholly above": {"top": 0.3, "limit": 0.1, "lengths": (1, 9, 4)},
    "bias": {"noise": {"bias": BIAS}},
    "curve": {"noise": {"curve": CURVE}},
    "curve alone": {"noise": {"curve": CURVE, "floor": 0.0, "nu": NU}},
    "slices": {"half": 2},
    "Ci": {"shared": {"Ci": CI}},
    "nonlinear": {"law": skinned, "shared": skin(4)},
    "no value": {"law": skinned, "shared": skin(10)},
    "long cores": {"lengths": (1, 8, 9, 27)},
    "long cores, estimated nu": {"lengths": (1, 8, 9, 27), "noise": {"nu": NU}},
    "one age for each core": {"law": "ageing", "shared": AGEING},
    "several ages": {"law": "ageing", "shared": AGEING, "ages": (1, 2)},
    "several ages and Ci": {"law": "ageing", "shared": AGEING | {"Ci": CI}, "ages": (1, 2)},
    "accelerated": {"shared": {"speed": SPEED}},
    "tiny units": {"size": 1e-9, "lengths": (3, 20), "noise": {"rel": 0.1}},
    "huge units": {"size": 1e4, "lengths": (3, 20), "noise": {"nu": NU}},
    "together": {
        "shared": {"Ci": CI},
        "noise": {"curve": CURVE, "bias": BIAS, "rel": 0.05},
        "limit": 0.1,
        "top": 0.3,
        "half": 1,
        "lengths": (2, 11, 19),
    },
}


def network_of(
    write,
    law="fick",
    shared=(),
    noise=(),
    lengths=(4, 3, 5),
    ages=(1,),
    limit=0,
    top=np.inf,
    half=0,
    size=1.0,
):
    """Its `ages` are multiples of each core's own, and `half` is half the width of a slice.

    Readings below `limit` or above `top` are censored.
    """
    rows = []
    for i, length in enumerate(lengths):
        for x, times in ((x, t) for x in np.linspace(6, 50, length).round(1) for t in ages):
            age = (15 + 4 * i) * times
            y = content(x, age, 0.4 + 0.05 * i, 8e-13) + 0.012 * np.sin(7 * i + x) + 0.013
            depth = f"{x - half:g}-{x + half:g}" if half else x
            value = f"<{limit}" if y < limit else y * size
            rows.append(f"{i},{depth},{age},{value},{'PQR'[len(rows) % 3]}\n")
    varying = {"Cs": 0.45 * size, "D0" if law == "ageing" else "D": 8e-13}
    parameters = {
        name: cp.Varying(median=cp.LogNormal(median=middle, log_sd=0.3), log_sd=SPREAD)
        for name, middle in varying.items()
    }
    floor = cp.Uniform(lower=0.01 * size, upper=0.05 * size)
    model = cp.Model(
        law=law,
        parameters=parameters | dict(shared),
        noise=cp.Noise(**{"floor": floor} | dict(noise)),
    )
    header = HEADER.replace("\n", ",operator\n").replace(
        "% concrete", "% concrete" if size <= 1 else "ppm"
    )
    path = write(header + "".join(rows))
    readings = prepare(model, {"data": path, "convection": "none"}, 0).readings
    table, above = readings.table, readings.table["value"] > top
    table = table.assign(
        value=table["value"].clip(upper=top), censored=table["censored"] | above, above=above
    )
    structure = Structure(joined(model, replace(readings, table=table)))
    x = np.array([-2, -0.3, 0, 0.4, 2.5]) + 0.1 * np.arange(len(lengths))[:, None]
    counts = zip(varying.items(), (11, 14), strict=True)
    cores = {name: Axis(Span.around(np.log(middle) + x), n) for (name, middle), n in counts}
    span = Span.around(np.array([[-2, -0.7, 0, 0.7, 2]]))
    return GridNetwork(structure, cores, {n.key: Axis(span, 2, n.prior) for n in structure.nodes})


def drawn(structure, shape):
    """Parents whose populations differ in each state of the first, as compound nodes' do."""
    rng, values = np.random.default_rng(0), {}
    for node in structure.nodes:
        parent = structure.parent_of(node)
        levels = rng.uniform(0.01, 0.99, (shape[0], shape[parent] if parent else 1))
        values[node.key] = node.prior.quantile(levels)
    return Parents(values, shape)


@pytest.mark.parametrize("case", CASES)
def test_the_compiled_loops_equal_the_numpy_tables(write, monkeypatch, case):
    network = network_of(write, **CASES[case])
    structure, weights = network.structure, np.arange(1, 8) / 28
    assert tables.is_compiled(structure)

    def of(parents):
        return tables.Tables(network, "all", structure.cores["all"], parents)

    def solved():
        sums = [of(p).summed_out() for p in (network.parents("all"), drawn(structure, (7, 3, 4)))]
        return *sums, of(drawn(structure, (7, 1, 1))).own_posteriors(weights)

    *sums, own = solved()
    monkeypatch.setattr(tables, "is_compiled", lambda structure: False)
    *plain_sums, plain_own = solved()
    for found, plain in zip(sums, plain_sums, strict=True):
        assert plain.max() > -1e3
        # Both put a floor under what is impossible.
        np.testing.assert_allclose(np.maximum(found, -1e6), np.maximum(plain, -1e6), 0, 1e-6)
    assert own.sum(axis=(1, 2)) == pytest.approx(1)
    np.testing.assert_allclose(own, plain_own, rtol=1e-6, atol=1e-12)
