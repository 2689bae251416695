"""bn against mcmc on each of seven marine bridges, with D beside the published fits.

    python benchmarks/florida.py FOLDER

The data are Tables 4 and 5 of Sagüés and Kranc (2001), Florida DOT report BA502, and are not
bundled. FOLDER holds profiles.csv, a tidy file with a column "bridge", and published-fits.csv,
with the columns "core", "bridge" and "D [in2/y]" for each core that the report fits.
"""

import sys
from pathlib import Path

import pandas as pd

import chloride_pp as cp
from chloride_pp.support.units import DIFFUSIVITY

from agreement import HEADER, measure


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    published = pd.read_csv(folder / "published-fits.csv")
    print(HEADER)
    passed, rows = [], []
    for bridge, table in pd.read_csv(folder / "profiles.csv").groupby("bridge"):
        compared = measure(bridge, table, cover="4in", threshold=1.2)
        passed.append(compared.agrees and compared.ok)
        fitted = published[published["bridge"] == bridge]
        every, some = (
            cp.fit(cores, covariate="none").summary().loc["D_median"]
            for cores in (table, table[table["core"].isin(fitted["core"])])
        )
        ours, same = every[["q50", "q05", "q95"]] * 1e12, some["q50"]
        theirs = fitted["D [in2/y]"].median() * DIFFUSIVITY["in2/year"]
        rows.append(
            f"{bridge} | {table['core'].nunique()} | {'{:.3g} ({:.3g} to {:.3g})'.format(*ours)} | "
            f"{len(fitted)} | {same * 1e12:.3g} | {theirs * 1e12:.3g}"
        )
    print(
        "\nbridge | cores | D_median, 1e-12 m²/s | published cores | ours on those | their median"
    )
    print(*rows, sep="\n")
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
