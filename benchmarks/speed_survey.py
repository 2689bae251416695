"""A whole `chloride-pp fit` of the default model on large synthetic surveys of 13 readings a core.

    python benchmarks/speed_survey.py [--cores 1000] [--no-peer]

One survey's profiles end at about the background, and the other's run deep into it, which suits a
sampler better. Every time is that of a whole process, imports included. A cold run starts with
empty compiler caches. The peers are the first release, and plain.py. That is centred, which is by
far its better form on such profiles (see speed_mcmc.py). It runs one chain a core, of 1,000 draws,
which is about what an ESS of 1,000 takes. It runs once, warm, since that takes minutes.
"""

import argparse
import tempfile
from pathlib import Path

import release

from surveys import write_survey
from timing import STATISTICS, Run, check_match, command, empty_caches, fit_command, fits_in_turn

PLAIN = Path(__file__).with_name("plain.py")


def shown(label: str, run: Run) -> Run:
    print(f"{label} | {run.seconds:.1f} | {run.megabytes:.0f}", flush=True)
    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=1000)
    parser.add_argument("--no-peer", action="store_true", help="leave out plain PyMC")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, cores = Path(name), arguments.cores
        print("run | s | peak MB")
        small, large = (write_survey(folder, "typical", count, 1) for count in (900, 9000))
        line = ("-m", "chloride_pp", "fit", small, "--json")
        shown("900 cores, cold", command(line, empty_caches(folder)))
        fewer = shown("900 cores", fit_command(small, repeats=3))
        more = shown("9,000 cores", fit_command(large, repeats=1))
        print(f"9,000 cores take {more.seconds / fewer.seconds:.1f} times as long (target: 11).")
        for kind in ("typical", "deep"):
            path, label = write_survey(folder, kind, cores, 1), f"{cores} cores, {kind}"
            ours, old = fits_in_turn(path, envs=[{}, release.environment(folder)], repeats=5)
            shown(label, ours)
            shown(f"{label}, release", old)
            print(f"fit is {old.seconds / ours.seconds:.1f} times the release's speed (target: 1).")
            if arguments.no_peer:
                continue
            command((PLAIN, write_survey(folder, kind, 12, 1), "centred", 2, 100))  # it compiles
            peer = shown(f"{label}, plain PyMC", command((PLAIN, path, "centred", 2, 1000)))
            found = {k: [row[s] for s in STATISTICS] for k, row in ours.output["posterior"].items()}
            share = check_match(found, peer.output["posterior"], peer.output["ess"])
            print(
                f"The answers differ by at most {share:.2f} of the limit; the peer's ESS is "
                f"{peer.output['ess']:.0f}. fit is {peer.seconds / ours.seconds:.0f} times faster "
                "(target: 60)."
            )


if __name__ == "__main__":
    main()
