"""Export to the Bayesian Interchange Format, which pgmpy and pyAgrum read."""

import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from .network import HistogramNetwork


def write_bif(network: HistogramNetwork, path: Path) -> None:
    """Write the prior and the tables. States are s0, s1, ... upwards; a property gives the range.

    A joint prior whose parents are not independent gets arcs between them.
    """
    prior = network.prior
    ranges = {name: (edges[0], edges[-1], len(edges) - 1) for name, edges in prior.edges.items()}
    ranges |= {name: (c.lower, c.upper, c.states) for name, c in network.children.items()}
    labels = {name: [f"s{i}" for i in range(states)] for name, (*_, states) in ranges.items()}
    parents, joint = list(prior.edges), prior.dense()
    independent = np.allclose(joint, prior.as_marginals().dense(), rtol=1e-9, atol=0)
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write("network chloride_pp {\n}\n")
        for name, (lower, upper, states) in ranges.items():
            file.write(f"variable {name} {{\n")
            file.write(f"  type discrete [ {states} ] {{ {', '.join(labels[name])} }};\n")
            file.write(f'  property range = "{lower:.12g} to {upper:.12g}" ;\n}}\n')
        for axis, name in enumerate(parents):
            if independent:
                _write_table(file, name, {}, [prior.marginal(name)])
            else:
                later = tuple(range(axis + 1, joint.ndim))
                table = joint.sum(axis=later).reshape(-1, prior.shape[axis])
                table[table.sum(axis=1) == 0] = 1.0
                given = {parent: labels[parent] for parent in parents[:axis]}
                _write_table(file, name, given, table / table.sum(axis=1, keepdims=True))
        for name in network.children:
            sparse = network.table(name)
            blocks = (sparse[i : i + 4096].toarray() for i in range(0, sparse.shape[0], 4096))
            given = {parent: labels[parent] for parent in parents}
            _write_table(file, name, given, itertools.chain.from_iterable(blocks))


def _write_table(
    file: TextIO, name: str, given: dict[str, list[str]], rows: Iterable[np.ndarray]
) -> None:
    def numbers(row: Sequence[float]) -> str:
        return ", ".join(repr(p) if p else "0.0" for p in row)

    file.write(f"probability ( {name}{' | ' if given else ''}{', '.join(given)} ) {{\n")
    for states, row in zip(itertools.product(*given.values()), rows, strict=True):
        head = f"({', '.join(states)})" if given else "table"
        file.write(f"  {head} {numbers(row.tolist())};\n")
    file.write("}\n")
