"""Whether bn's check can be trusted, on random synthetic surveys of 1 to 100 cores.

    python benchmarks/convergence.py [--surveys 200] [--seed 0]

Each survey is fitted with the default model, and again on a far finer network. That is placed anew,
with 16 times the states of the common node, and 1.5 times the states for each node of a core. The
former stop at 131,072, or sooner where one sum would take many minutes. An hour is enough for 200
surveys if two processes share them.

"Worst" is the largest difference as a share of its limit of agreement, over the posterior, a new
core and the probability of initiation. No fit may miss those limits and pass its check, and at most
2 % may fail it.

"Band" is the same for the ends of the probability's band. Such a quantile can jump, so a fit whose
band stays over its limit gives a warning and does not fail. No fit may miss that limit without one.
"""

import argparse
import sys
from typing import Any

import numpy as np
import pandas as pd

import chloride_pp as cp
from chloride_pp.inference.bn.hierarchical.elimination import MAX_WORK
from chloride_pp.inference.bn.hierarchical.solver import Solver
from chloride_pp.inference.bn.hierarchical.structure import Structure
from chloride_pp.laws.chloride import fick
from chloride_pp.result import hierarchy_of
from chloride_pp.support.progress import silent
from chloride_pp.support.statistics import AGREEMENT, PROBABILITY_AGREEMENT

MOST_FAILED = 0.02
NEGLIGIBLE = 1e-3  # in an end of the band, whose estimate leaves out each state's own noise


def survey(seed: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Readings and options. Some surveys have groups, slices, detection limits or several ages."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    cores, readings = int(between(1, 101)), int(between(3, 14))
    Cs, D, age = between(0.1, 2), between(1e-13, 5e-12), between(3, 50)
    spreads, Ci = [between(0.05, 0.9) for _ in range(2)], Cs * between(0.003, 0.1)
    floor, relative = Cs * between(0.002, 0.05), between(0.01, 0.25)
    reach = 2000 * (D * age * 3.156e7) ** 0.5
    step = between(0.8, 3) * reach / readings
    depths = (np.arange(readings) + 0.5) * step
    grouped, sliced, censored, aged = rng.random(4) < [0.2 * (cores > 3), 0.2, 0.2, 0.15]
    groups, rows = rng.integers(2, 5) if grouped else 1, []
    for core in range(cores):
        own_Cs, own_D = [Cs, D] * np.exp(spreads * rng.normal(size=2) + 0.3 * (core % groups))
        own_age = age * (rng.choice([0.3, 0.6, 1]) if aged else 1)
        content = fick(depths, own_age, Cs=own_Cs, D=own_D, Ci=Ci)
        values = content + np.hypot(floor, relative * content) * rng.standard_t(4, readings)
        for depth, value in zip(depths, np.abs(values), strict=True):
            place = f"{depth - step / 2:.3f}-{depth + step / 2:.3f}" if sliced else f"{depth:.3f}"
            text = f"<{0.04 * Cs:.4g}" if censored and value < 0.04 * Cs else f"{value:.4g}"
            rows.append([f"C{core}", f"zone {core % groups}", place, own_age, text])
    columns = ["core", "zone", "depth [mm]", "age [y]", "chloride [% concrete]"]
    options = {"cover": between(0.7, 2.5) * reach, "threshold": Cs * between(0.08, 0.4)}
    options |= {"group": "zone"} if grouped else {}
    options |= {"law": "ageing"} if aged else {}
    return pd.DataFrame(rows, columns=columns), options | {"convection": "none"}


def measure(seed: int) -> dict[str, Any]:
    table, options = survey(seed)
    result = cp.fit(table, **options)
    hierarchy, states = hierarchy_of(result), result.diagnostics["states"]
    solver = Solver(Structure(hierarchy), silent)
    solver.place()
    count, own = states["noise_floor"], max(states[name] for name in hierarchy.model.varying)
    solver.refine(0.0, 4 * min(count, 4096), own)  # this moves the states, and is thrown away
    more, more_own = min(16 * count, 2**17), round(1.5 * own)
    while more > 2 * count and more * more_own**2 * len(table) > MAX_WORK:
        more //= 2
    finer, check = solver.refine(0.0, more, more_own)

    shares, covered = {}, []
    for table, errors in [(f(), f(errors=True)) for f in (result.summary, result.population)]:
        for key, row in table.iloc[:, :5].drop("model_error", errors="ignore").iterrows():
            apart = np.abs(row.to_numpy(float) - finer.statistics[key])
            shares[key] = (apart / AGREEMENT).max() / finer.statistics[key][1]
            covered += list(apart <= errors.loc[key].iloc[:5].to_numpy(float))
    limit = hierarchy.model.limit_state
    assert limit is not None
    forecast, of_band, band_covered = result.reliability(), [], []
    for group, (right, *_) in finer.initiation.items():
        found = forecast.sel(group=group)
        apart = np.abs(found["probability"].values - right)
        shares["initiation", group] = apart.max() / PROBABILITY_AGREEMENT
        covered += list(apart <= np.maximum(found["probability_error"].values, 1e-6))
        band = finer.forecast_states[group].band(hierarchy, group, limit)[:, 0, :-1]
        apart = np.abs([found["q05"].values, found["q95"].values] - band)
        stated = np.array([found["q05_error"].values, found["q95_error"].values])
        of_band.append(apart.max() / PROBABILITY_AGREEMENT)
        band_covered += list((apart <= np.maximum(stated, NEGLIGIBLE)).ravel())
    where = max(shares, key=shares.__getitem__)
    return {
        "seed": seed,
        "cores": len(hierarchy.cores),
        "readings": len(hierarchy.readings.used),
        "groups": len(hierarchy.groups),
        "states": count,
        "core states": own,
        "passes": result.diagnostics["passes"],
        "s": result.seconds["total"],
        "ok": result.ok,
        "estimate": result.diagnostics["refinement"],
        "worst": shares[where],
        "where": where,
        "band": max(of_band),
        "band warned": any("end of the probability's band" in text for text in result.warnings),
        "band covered": np.mean(band_covered),
        "covered": np.mean(covered),
        "finer's estimate": check.worst[0],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="of the first survey")
    arguments = parser.parse_args()
    rows = []
    for seed in range(arguments.seed, arguments.seed + arguments.surveys):
        rows.append(row := measure(seed))
        if len(rows) == 1:
            print(*row, sep=" | ")
        cells = (f"{cell:.2f}" if isinstance(cell, float) else cell for cell in row.values())
        print(*cells, sep=" | ", flush=True)
    found = pd.DataFrame(rows)
    worst = found["worst"][found["ok"]]
    missed, failed = (worst > 1).sum(), len(found) - len(worst)
    print(
        f"Of {len(found)} synthetic surveys, {failed} failed the check, and {missed} passed it but "
        f"missed the limits. Of those that passed, the worst error is {worst.median():.2f} of its "
        f"limit at the median, and {worst.max():.2f} at most. The estimate covers "
        f"{found['covered'].mean():.1%} of all errors."
    )
    passed = found[found["ok"]]
    quiet = passed["band"][~passed["band warned"]]
    print(
        f"{passed['band warned'].sum()} warned of their band. Of the others, {(quiet > 1).sum()} "
        f"missed its limit, and its worst error is {quiet.median():.2f} of that at the median, and "
        f"{quiet.max():.2f} at most. Its estimate covers {found['band covered'].mean():.1%}."
    )
    sys.exit(bool(missed or (quiet > 1).any() or failed > MOST_FAILED * len(found)))


if __name__ == "__main__":
    main()
