"""Whether the default model gives the right answer on synthetic surveys of mixed kinds.

    python benchmarks/mixed_surveys.py [--surveys 200] [--seed 0] [--backend mcmc] [--plain]

Each survey has zones or none, one age or three, and short or deep profiles. The surveys and their
true lives are made here, without the package. Each is fitted with no options but the cover and the
threshold; with --plain, every choice from the file is turned off. It fails unless the band of the
worst zone's life holds the truth in 85 % of the surveys, and routine inspection is advised in at
most 2 % of those whose life has ended.
"""

import argparse
import sys
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import chloride_pp as cp

THRESHOLD, TARGET = 0.05, 0.1
ROOT = 2 * (1e6 * 365.25 * 86400) ** 0.5  # times the root of D t, in m²/s and years, gives mm
PLAIN = {"covariate": "none", "ageing": 0, "build_up": 0, "model_error": 0}


class Truth(NamedTuple):
    """Cs and D are the worst zone's medians at the `age` of the oldest cores."""

    age: float
    Cs: float
    D: float
    Cs_log_sd: float
    D_log_sd: float
    Ci: float
    ageing: float
    build_up: float

    def profile(self, depth: Any, age: Any, Cs: Any, D: Any) -> Any:
        Cs, D = Cs * (age / self.age) ** self.build_up, D * (age / self.age) ** -self.ageing
        return self.Ci + (Cs - self.Ci) * special.erfc(depth / (ROOT * np.sqrt(D * age)))

    def life(self, cover: float) -> float:
        """The age at which the `TARGET` share of the worst zone is over the threshold."""
        Cs = self.Cs * np.exp(self.Cs_log_sd * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))

        def started(age: float) -> float:
            rise = np.maximum(Cs * (age / self.age) ** self.build_up - self.Ci, THRESHOLD - self.Ci)
            with np.errstate(divide="ignore"):
                needed = (cover / ROOT / special.erfcinv((THRESHOLD - self.Ci) / rise)) ** 2 / age
            median = self.D * (age / self.age) ** -self.ageing
            return stats.norm.sf(np.log(needed / median) / self.D_log_sd).mean()

        return optimize.brentq(lambda age: started(age) - TARGET, 1e-3, 1e7)


def survey(seed: int) -> tuple[pd.DataFrame, Truth, float, dict[str, str]]:
    """Its readings, its truth, its cover, and its kind."""
    rng = np.random.default_rng(seed)
    zones, ages, depths = (
        str(rng.choice(each))
        for each in (["none", "none", "by text", "by number"], ["one", "three"], ["short", "deep"])
    )
    ageing, build_up = rng.uniform(0, 0.5, 2) * (rng.random(2) < 0.7) * (ages == "three")
    truth = Truth(
        age=float(rng.integers(12, 41)),
        Cs=rng.uniform(0.25, 0.8),
        D=np.exp(rng.uniform(np.log(2e-13), np.log(2e-12))),
        Cs_log_sd=rng.uniform(0.15, 0.35),
        D_log_sd=rng.uniform(0.2, 0.45),
        Ci=rng.uniform(0.003, 0.018),
        ageing=ageing,
        build_up=build_up,
    )
    count = rng.integers(9, 25)
    worst = rng.permutation(count) < max(3, count * rng.uniform(0.25, 0.5))
    columns = {
        "face": rng.choice(["north", "south"], count),
        "elevation [m]": rng.uniform(0, 12, count).round(1),
    }
    if zones == "by text":
        columns["condition"] = np.where(worst, "cracked", "sound")
    elif zones == "by number":
        low, high = np.where(worst, 0, 3), np.where(worst, 3, 12)
        columns["elevation [m]"] = np.round(rng.uniform(low, high), 1)
    milder = ~worst & (zones != "none")
    Cs, D = (
        median * rng.lognormal(0, log_sd, count) / rng.uniform(*factor) ** milder
        for median, log_sd, factor in (
            (truth.Cs, truth.Cs_log_sd, (1, 3)),
            (truth.D, truth.D_log_sd, (1.5, 4)),
        )
    )
    age = truth.age * (np.resize([1, 0.5, 0.25], count) if ages == "three" else np.ones(count))
    reach = ROOT * (truth.D * truth.age) ** 0.5
    depth = (np.linspace(1, 6, 6) / 6 * reach * (0.6 if depths == "short" else 2.2)).round(1)
    level = truth.profile(depth, age[:, None], Cs[:, None], D[:, None])
    noisy = level + np.hypot(0.004, rng.uniform(0.03, 0.1) * level) * rng.normal(size=level.shape)
    cores = pd.DataFrame({"core": [f"C{n + 1}" for n in range(count)], "age [y]": age} | columns)
    table = cores.loc[cores.index.repeat(len(depth))].reset_index(drop=True)
    table["depth [mm]"] = np.tile(depth, count)
    table["chloride [% concrete]"] = noisy.ravel().clip(0).round(4)
    kind = {"zones": zones, "ages": ages, "profiles": depths}
    return table, truth, float(rng.choice([40, 50, 60, 75])), kind


def judged(seed: int, **options: Any) -> dict[str, Any]:
    table, truth, cover, kind = survey(seed)
    result = cp.fit(table, cover=cover, threshold=THRESHOLD, seed=seed, **options)
    group = result.to_dict()["groups"]["all"]
    found = group.get("worst", group)["reliability"]["service_life"]
    low, estimate, high = (
        np.inf if found[k] is None else found[k] for k in ("q05", "years", "q95")
    )
    life = truth.life(cover)
    return kind | {
        "held": low <= life <= high,
        "too long": life < low,
        "ratio": estimate / life,
        "ended": life <= truth.age,
        "routine": result.advice["action"] == "routine",
        "zoned": "worst" in group,
        "ok": result.ok,
        "doubt": bool(result.doubts),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--backend", default="bn")
    parser.add_argument("--plain", action="store_true")
    given = parser.parse_args()
    options = {"backend": given.backend} | (PLAIN if given.plain else {})
    seeds = range(given.seed, given.seed + given.surveys)
    rows = pd.DataFrame([judged(seed, **options) for seed in seeds])
    print("kind | surveys | band holds it, % | all of it too long, % | median ratio | zoned, %")
    kinds = [("all", rows)]
    for column in ("zones", "ages", "profiles"):
        kinds += [(f"{column}: {value}", own) for value, own in rows.groupby(column)]
    for name, own in kinds:
        held, long, zoned = (
            f"{100 * own[key].mean():.1f}" for key in ("held", "too long", "zoned")
        )
        print(name, len(own), held, long, f"{own['ratio'].median():.2f}", zoned, sep=" | ")
    routine = rows["routine"][rows["ended"]]
    print(
        f"Routine inspection is advised for {routine.sum()} of {len(routine)} whose life has ended."
    )
    missed, doubts = (~rows["ok"]).sum(), rows["doubt"].sum()
    print(f"{missed} fits missed their own checks, and {doubts} have a doubt.")
    sys.exit(not (rows["held"].mean() >= 0.85 and routine.mean() <= 0.02))


if __name__ == "__main__":
    main()
