"""The hierarchical answer beside each Tran paper's best network, on the same synthetic surveys.

    python benchmarks/beyond.py [--seeds N] [--cores 15 100 1000]

The surveys are those of the tran2016 and tran2017/age-factor studies, noise included. Each cell is
the mean error over seeds and, in brackets, its root mean square: in % for a new core's mean and sd,
and for the probability of initiation in percentage points, at the year where it is furthest off.
The last table has the age factor and the equivalent times of the tran2017 campaign.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

import chloride_pp as cp
from chloride_pp.papers import tran2016, tran2017
from chloride_pp.papers.networks import with_fixed
from chloride_pp.papers.truth import true_moments, true_probability
from chloride_pp.reliability import assess
from chloride_pp.result import posterior_of

Fit = Callable[..., cp.Result]

HISTOGRAM: Fit = partial(cp.fit, evidence="histogram")
FITS: dict[str, dict[str, Fit]] = {
    "tran2016": {"full depth": HISTOGRAM, "two steps": tran2016.two_steps, "bn": cp.fit},
    "tran2017/age-factor": {
        "n a parent": HISTOGRAM,
        "n given": lambda model, seed: HISTOGRAM(with_fixed(model, n=0.3), seed=seed),
        "bn": cp.fit,
    },
}


def with_cores(model: cp.Model, cores: int) -> cp.Model:
    assert model.simulation is not None
    update: dict[str, object] = {"cores": cores}
    if batches := model.simulation.batches:
        shares = map(len, np.array_split(np.arange(cores), len(batches)))
        sized = (b.model_copy(update={"cores": n}) for b, n in zip(batches, shares, strict=True))
        update = {"batches": tuple(sized)}
    return model.model_copy(update={"simulation": model.simulation.model_copy(update=update)})


def errors(study: str, cores: int, seeds: Sequence[int]) -> Iterator[dict[str, object]]:
    """One row per seed and fit. A fit that fails, or fails its checks, still has a row."""
    model = with_cores(cp.load_model(study), cores)
    limit = model.limit_state
    assert limit is not None
    truth = true_probability(model, limit.years)
    for seed in seeds:
        for name, fit in FITS[study].items():
            row: dict[str, object] = {"study": study, "cores": cores, "fit": name, "failed": 1}
            try:
                result = fit(model, seed=seed)
            except cp.InputError:
                yield row
                continue
            row["failed"] = int(not result.diagnostics["ok"])
            for parameter, label in zip(model.varying, ("Cs", "D"), strict=True):
                found = result.population().loc[("all", parameter), ["mean", "sd"]].to_numpy(float)
                relative = found / true_moments(model, parameter) - 1
                row[f"mean {label}"], row[f"sd {label}"] = 100 * relative
            new_core = posterior_of(result).new_core("all")
            off = assess(model.law, limit, new_core)["probability"].values - truth
            yield row | {"probability": 100 * off[np.abs(off).argmax()]}


def campaign(seeds: Sequence[int]) -> Iterator[dict[str, object]]:
    """A row fails if the iteration does not settle, or its evidence contradicts itself."""
    plan = cp.load_model("tran2017").simulation
    assert plan is not None
    times = [key for key in plan.truth if key.startswith("t_eq")]

    def row(fit: str, ok: bool, found: pd.Series | None) -> dict[str, object]:
        head: dict[str, object] = {"fit": fit, "failed": int(not ok)}
        if found is None:
            return head
        return head | {key: 100 * (found[key] / plan.truth[key] - 1) for key in ("n", *times)}

    for seed in seeds:
        try:
            iteration = tran2017.iterate(seed=seed)
            yield row("iteration", iteration.converged, iteration.history.iloc[-1])
        except cp.InputError:
            yield row("iteration", False, None)
        result = cp.fit("tran2017", seed=seed)
        yield row("bn", result.diagnostics["ok"], result.summary()["mean"])


def show(rows: Iterator[dict[str, object]], keys: list[str], header: bool) -> None:
    table = pd.DataFrame(list(rows))
    measures = [name for name in table if name not in (*keys, "failed")]
    if header:
        print("\n| " + " | ".join([*keys, *measures, "failed"]) + " |")
    for key, own in table.groupby(keys, sort=False):
        cells = [f"{own[m].mean():+.1f} ({(own[m] ** 2).mean() ** 0.5:.1f})" for m in measures]
        print("| " + " | ".join(map(str, [*key, *cells, own["failed"].sum()])) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--cores", type=int, nargs="+", default=[15, 100, 1000])
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    for study in FITS:
        for index, cores in enumerate(arguments.cores):
            show(errors(study, cores, seeds), ["study", "cores", "fit"], header=index == 0)
    show(campaign(seeds), ["fit"], header=True)


if __name__ == "__main__":
    main()
