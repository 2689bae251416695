"""The whole `fit` command on real bridges, against release 0.2.0, which chose nothing from a file.

    python benchmarks/speed_command.py FOLDER [--repeats 7]

FOLDER holds the Florida bridges, as for florida.py. The two take turns, and each time is a median.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
import release

from timing import fits_in_turn


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=7)
    given = parser.parse_args()
    print("bridge | ours s | 0.2.0 s | ratio (target 1.3)")
    with tempfile.TemporaryDirectory() as name:
        envs = [{}, release.environment(Path(name), "0.2.0")]
        for bridge, table in pd.read_csv(given.folder / "profiles.csv").groupby("bridge"):
            table.to_csv(path := Path(name) / f"{bridge}.csv", index=False)
            flags = "--cover", "4in", "--threshold", 1.2
            ours, old = (
                r.seconds for r in fits_in_turn(path, *flags, envs=envs, repeats=given.repeats)
            )
            print(f"{bridge} | {ours:.2f} | {old:.2f} | {ours / old:.2f}", flush=True)


if __name__ == "__main__":
    main()
