"""A whole `chloride-pp fit` of the default model on large synthetic surveys of 13 readings a core.

    python benchmarks/speed_survey.py [--cores 1000] [--no-peer]

Every time is that of a whole process, imports included. A cold run starts with empty compiler
caches, and a warm one has those that it left. The peer, plain.py, is centred, which is by far its
better form on such profiles (see speed_mcmc.py). It runs one chain a core, of 1,000 draws, which
is about what an ESS of 1,000 takes. It runs once, warm, since that takes minutes.
"""

import argparse
import json
import os
import statistics
import tempfile
from pathlib import Path
from typing import Any

from surveys import write_survey
from timing import Run, check_match, command, empty_caches

PLAIN = Path(__file__).with_name("plain.py")
STATISTICS = ("mean", "sd", "q05", "q50", "q95")


def measure(folder: Path, name: str, *arguments: Any, repeats: int = 1) -> Run:
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            runs.append(command(arguments, output, os.environ | empty_caches(folder)))
    seconds, peak = statistics.median(r.seconds for r in runs), max(r.megabytes for r in runs)
    print(f"{name} | {seconds:.1f} | {peak:.0f}", flush=True)
    return Run(seconds, peak, json.loads(runs[-1].output))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=1000)
    parser.add_argument("--no-peer", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, cores = Path(name), arguments.cores
        files = {n: write_survey(folder, "typical", n, 1) for n in (12, cores, 900, 9000)}

        def fit(label: str, count: int, repeats: int, *more: Any) -> Run:
            line = ("-m", "chloride_pp", "fit", files[count], "--json", *more)
            return measure(folder, f"fit, {count} cores, {label}", *line, repeats=repeats)

        print("run | s | peak MB")
        fit("cold", cores, 1)
        ours = fit("warm", cores, 3)
        fit("warm, with a forecast", cores, 1, "--cover", "50mm", "--threshold", "0.08")
        small, large = fit("warm", 900, 3), fit("warm", 9000, 1)
        print(
            f"9,000 cores take {large.seconds / small.seconds:.1f} times as long as 900 (target: "
            f"at most 11), in {large.megabytes:.0f} MB (target: under 2,000)."
        )
        if arguments.no_peer:
            return
        measure(folder, "plain PyMC, 12 cores, cold", PLAIN, files[12], "centred", 2, 100)
        label = f"plain PyMC, {cores} cores"
        peer = measure(folder, label, PLAIN, files[cores], "centred", 2, 1000)
    found = {key: [row[s] for s in STATISTICS] for key, row in ours.output["posterior"].items()}
    share = check_match(found, peer.output["posterior"], peer.output["ess"])
    print(
        f"The answers differ by at most {share:.2f} of the limit; the peer's ESS is "
        f"{peer.output['ess']:.0f}.\nfit is {peer.seconds / ours.seconds:.0f} times faster "
        "(target: 20)."
    )


if __name__ == "__main__":
    main()
