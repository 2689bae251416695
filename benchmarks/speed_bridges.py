"""A warm fit and forecast of a bridge, against the first release and against plain PyMC.

    python benchmarks/speed_bridges.py [FOLDER]

FOLDER holds the Florida bridges, as for florida.py; BSB's first four cores are timed too. Without
it, only four synthetic cores are. Times are medians of five warm runs. Plain PyMC is timed for its
sampling alone, with no compiling and no forecast. It has one chain a processor core, and as many
draws as an ESS of 1,000 takes. Of its two forms, the faster that gives the same answer counts.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import release

import chloride_pp as cp

import plain
from timing import STATISTICS, check_match, largest_difference, timed

ESS, CHAINS, PILOT_DRAWS = 1000, 2, 4000


def fit_and_forecast(path: str, threshold: str) -> dict[str, Any]:
    source: Any = path
    if cp.__version__ != "0.1.0":  # the peers choose nothing from the file
        from surveys import plain_model

        source = plain_model(path, convection="peak")

    def work() -> cp.Result:
        (result := cp.fit(source, cover="4in", threshold=threshold)).reliability()
        return result

    _, seconds, result = timed(work, 5)
    result.readings.used[["core", "depth", "age", "value"]].to_csv(f"{path}.used", index=False)
    rows = {key: row[STATISTICS].tolist() for key, row in result.summary().iterrows()}
    return {"seconds": seconds, "posterior": rows, "ok": result.ok}


def in_a_process(path: Path, threshold: float, env: dict[str, str]) -> dict[str, Any]:
    line = [sys.executable, __file__, "--one", str(path), str(threshold)]
    env = os.environ | env | {"PYTHONSAFEPATH": ""}  # this script imports its neighbours
    return json.loads(subprocess.run(line, env=env, capture_output=True, check=True).stdout)


def sampling(path: str, ours: dict[str, Any]) -> tuple[float, str]:
    found = []
    for form in plain.FORMS:
        model = plain.compiled(path, form)
        pilot = plain.summary(plain.sample(model, CHAINS, PILOT_DRAWS))
        draws = round(PILOT_DRAWS * ESS / pilot["ess"])
        # The sd of a median has a long tail, which a short chain misses: compare the quantiles.
        share, name = largest_difference(ours, pilot["posterior"], pilot["ess"], True)
        if share > 1 or pilot["ess"] < ESS / 10:
            print(f"(Not {form}: ESS {pilot['ess']:.0f}, {name} at {share:.1f} of its limit)")
        else:
            seconds = timed(lambda m=model, n=draws: plain.sample(m, CHAINS, n), 3)[1]  # type: ignore[misc]
            found.append((seconds, form))
    return min(found, default=(float("nan"), "neither"))


def main() -> None:
    from surveys import write_survey

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {"4 synthetic cores": (write_survey(folder, "noisy", 4, 1), 0.08)}
        if len(sys.argv) > 1:
            bridges = dict(list(pd.read_csv(Path(sys.argv[1]) / "profiles.csv").groupby("bridge")))
            four = bridges["BSB"]["core"].unique()[:4]
            bridges = {
                "4 cores of BSB": bridges["BSB"][bridges["BSB"]["core"].isin(four)]
            } | bridges
            for bridge, table in bridges.items():
                table.to_csv(path := folder / f"{bridge}.csv", index=False)
                files[str(bridge)] = path, 1.2
        print("survey | ours s | release s | ratio (target 8) | PyMC s | form | ratio (target 5)")
        for label, (path, threshold) in files.items():
            ours = in_a_process(path, threshold, {})
            old = in_a_process(path, threshold, release.environment(folder))
            if not ours["ok"]:
                sys.exit(f"The fit of {label} fails its check.")
            check_match(ours["posterior"], old["posterior"], float("inf"))
            (peer, form), seconds = sampling(f"{path}.used", ours["posterior"]), ours["seconds"]
            print(
                f"{label} | {seconds:.2f} | {old['seconds']:.1f} | "
                f"{old['seconds'] / seconds:.1f} | {peer:.2f} | {form} | {peer / seconds:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(fit_and_forecast(*sys.argv[2:])))
    else:
        main()
