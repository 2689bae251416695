"""Tran et al. (2017)'s three-parent network: building its tables, and one update, beside two peers.

    python benchmarks/speed_histogram.py

The network is that of tran2017/age-factor: 50 × 50 × 30 parent states, and 24 children of 30
states. An update enters all 24 histograms and gives each parent's marginal. pyAgrum gets its
fastest engine, built once. pgmpy gets variable elimination and one query for all three. Its own
`virtual_evidence` copies the network in every query, so it is also timed at its best, with a node
for each histogram put in place beforehand.
"""

import sys
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from chloride_pp.inference.bn.histogram import Builder, HistogramNetwork, Step, samples_of, steps
from chloride_pp.inference.bn.histogram.network import TableStore
from chloride_pp.setup.sources import prepare

from timing import apart, empty_caches, timed

Update = Callable[[], list[np.ndarray]]


def study() -> Step:
    return next(steps(prepare("tran2017/age-factor", {}, 0)))


def with_tables(network: HistogramNetwork) -> HistogramNetwork:
    stored = replace(network, store=(store := TableStore()))
    for name in network.children:
        store.table(stored, name, network.prior.cells)
    return stored


def ours(step: Step) -> Update:
    network = with_tables(step.network)

    def update() -> list[np.ndarray]:
        posterior = network.update(step.evidence)
        return [posterior.marginal(name) for name in posterior.edges]

    return update


def pyagrum(step: Step, engine: str) -> Update:
    import pyagrum as gum

    prior, peer = step.network.prior, gum.BayesNet()
    for name, states in zip(prior.edges, prior.shape, strict=True):
        peer.add(name, states)
        peer.cpt(name).fillWith(prior.marginal(name).tolist())
    for name, child in step.network.children.items():
        peer.add(name, child.states)
        for parent in reversed(list(prior.edges)):
            peer.addArc(parent, name)
        peer.cpt(name)[:] = step.network.table(name).toarray().reshape(*prior.shape, -1)
    inference = getattr(gum, engine)(peer)
    inference.setTargets(set(prior.edges))
    evidence = {name: vector.tolist() for name, vector in step.evidence.items()}

    def update() -> list[np.ndarray]:
        inference.setEvidence(evidence)
        inference.makeInference()
        return [inference.posterior(name).toarray() for name in prior.edges]

    return update


def pgmpy(step: Step, in_place: bool) -> Update:
    warnings.simplefilter("ignore")
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    prior, parents = step.network.prior, list(step.network.prior.edges)
    tables = [TabularCPD(p, len(m := prior.marginal(p)), m[:, None]) for p in parents]
    arcs, virtual = [], []
    for name, vector in step.evidence.items():
        dense = step.network.table(name).toarray().T
        tables.append(TabularCPD(name, len(vector), dense, parents, list(prior.shape)))
        arcs += [(parent, name) for parent in parents]
        virtual.append(TabularCPD(name, len(vector), vector[:, None]))
        if in_place:
            chances = [vector, 1 - vector]
            tables.append(TabularCPD(f"seen_{name}", 2, chances, [name], [len(vector)]))
            arcs.append((name, f"seen_{name}"))
    peer = DiscreteBayesianNetwork(arcs)
    peer.add_cpds(*tables)
    inference = VariableElimination(peer)
    seen = {f"seen_{name}": 0 for name in step.evidence}

    def update() -> list[np.ndarray]:
        given = {"evidence": seen} if in_place else {"virtual_evidence": virtual}
        engine = inference if in_place else VariableElimination(peer)
        found = engine.query(parents, joint=False, show_progress=False, **given)
        return [found[parent].values for parent in parents]

    return update


def updates(make: Callable[..., Update], repeats: int, *more: Any) -> tuple[float, float, Any]:
    return timed(make(study(), *more), repeats)


def builds() -> tuple[float, float, Any]:
    """The first build loads Numba, and compiles the loop if its cache is empty."""
    hierarchy = prepare("tran2017/age-factor", {}, 0)
    builder = Builder(hierarchy.model)
    samples = samples_of(builder.model, hierarchy.readings.used)[0]
    network = builder.network(builder.prior(), samples)[0]
    return timed(lambda: bool(with_tables(network)), 5)


def main() -> None:
    names = ("LazyPropagation", "ShaferShenoyInference", "VariableElimination")
    engines = [apart(updates, pyagrum, 7, name) for name in names]
    runs = {
        "chloride_pp, update": apart(updates, ours, 51),
        "pyAgrum, update": min(engines, key=lambda run: run.output[1]),
        "pgmpy, update": apart(updates, pgmpy, 7, True),
        "pgmpy, update with virtual_evidence": apart(updates, pgmpy, 3, False),
    }
    right = np.concatenate(runs["chloride_pp, update"].output[2])
    for name, run in runs.items():
        if np.abs(np.concatenate(run.output[2]) - right).max() > 1e-9:
            sys.exit(f"{name} gives other marginals, so the times cannot be compared.")
    with tempfile.TemporaryDirectory() as folder:
        runs["chloride_pp, tables"] = apart(builds, env=empty_caches(folder))
    print("work | cold s | warm s | peak MB")
    for name, run in runs.items():
        print(f"{name} | {run.output[0]:.3g} | {run.output[1]:.3g} | {run.megabytes:.0f}")
    update, agrum, peer, virtual, tables = (run.output[1] for run in runs.values())
    print(f"An update is {agrum / update:.0f} times faster than pyAgrum's (target: 10),")
    print(f"{peer / update:.0f} times faster than pgmpy's at its best (target: 100),")
    print(f"and {virtual / update:.0f} times faster than pgmpy's with virtual_evidence.")
    print(f"The tables take {tables / agrum:.1f} of pyAgrum's updates (target: at most 10).")


if __name__ == "__main__":
    main()
