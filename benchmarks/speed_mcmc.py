"""Effective draws a second of `mcmc` and of plain PyMC with nutpie, on the default model.

    python benchmarks/speed_mcmc.py [--cores 36 300] [--seeds 3]

ESS is the smallest, bulk or tail, over the unknowns above the cores. "Sampling" counts tuning and
drawing alone, with the pilot run of `mcmc`. "Whole" counts a warm call from the file to the
diagnostics, in which the peer compiles from its cache and `mcmc` does not compile again. The peer
takes nutpie's defaults and the better of its two forms. Each figure is a median over seeds, on
synthetic surveys.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import plain
from surveys import write_survey
from timing import apart, check_match, empty_caches

Found = list[dict[str, Any]]


def ours(paths: list[str], seeds: int) -> list[Found]:
    import chloride_pp as cp

    def fit(path: str, seed: int) -> dict[str, Any]:
        began = time.perf_counter()
        result = cp.fit(path, backend="mcmc", seed=seed, model_error=0)
        whole, checks = time.perf_counter() - began, result.diagnostics
        return result.seconds | {
            "whole": whole,
            "ess": min(checks["ess_bulk"], checks["ess_tail"]),
            "divergences": checks["divergences"],
            "posterior": {key: row.tolist()[:5] for key, row in result.summary().iterrows()},
        }

    return [[fit(path, seed) for seed in range(seeds)] for path in paths]


def peer(path: str, form: str, seeds: int) -> Found:
    began = time.perf_counter()
    model = plain.compiled(path, form)
    cold, began = time.perf_counter() - began, time.perf_counter()
    model = plain.compiled(path, form)
    warm, found = time.perf_counter() - began, []
    for seed in range(seeds):
        began = time.perf_counter()
        trace = plain.sample(model, 4, 1000, seed)
        sample, summary = time.perf_counter() - began, plain.summary(trace)
        whole = warm + time.perf_counter() - began
        found.append(summary | {"compile": cold, "sample": sample, "whole": whole})
    return found


def rate(found: Found, clock: str) -> float:
    def seconds(run: dict[str, Any]) -> float:
        first = run["compile"] if "total" in run and clock == "whole" else 0.0
        return run[clock] - first

    return statistics.median(run["ess"] / seconds(run) for run in found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, nargs="+", default=[36, 300])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cases = [(kind, cores) for cores in arguments.cores for kind in ("typical", "noisy")]
        paths = [str(write_survey(Path(folder), kind, cores, 1)) for kind, cores in cases]
        env = empty_caches(folder)
        run = apart(ours, paths, arguments.seeds, env=env)
        first, *later = (each["compile"] for found in run.output for each in found)
        print(
            f"mcmc compiles for {first:.0f} s when cold, and for {sum(later):.0f} s in the "
            f"{len(later)} later fits of {len(paths)} surveys. Peak {run.megabytes:.0f} MB.\n"
            "survey | fit | first compile s | peak MB | divergences | ESS/s sampling | ESS/s whole"
        )
        for (kind, cores), path, found in zip(cases, paths, run.output, strict=True):
            # Non-centred sampling of hundreds of precise cores takes many minutes, and loses.
            forms = plain.FORMS[: 1 if kind == "typical" and cores > 100 else 2]
            peers = {form: apart(peer, path, form, arguments.seeds, env=env) for form in forms}
            lines = {"mcmc": (found, run.megabytes)} | {f: r[:0:-1] for f, r in peers.items()}
            for name, (runs, megabytes) in lines.items():
                print(
                    f"{kind}, {cores} | {name} | {runs[0]['compile']:.0f} | {megabytes:.0f} | "
                    f"{sum(r['divergences'] for r in runs)} | {rate(runs, 'sample'):.0f} | "
                    f"{rate(runs, 'whole'):.0f}"
                )
            best = max((r.output for r in peers.values()), key=lambda runs: rate(runs, "sample"))
            both = 1 / (1 / found[0]["ess"] + 1 / best[0]["ess"])
            check_match(found[0]["posterior"], best[0]["posterior"], both)
            sampling, whole = (rate(found, c) / rate(best, c) for c in ("sample", "whole"))
            print(
                f"{kind}, {cores} | ratio | | | | {sampling:.1f} | {whole:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
