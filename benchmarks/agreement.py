"""How closely bn and mcmc agree at their default settings.

    python benchmarks/agreement.py [--seeds N] [CORES.csv ...]

Runs every bundled model, synthetic surveys of 5 to 100 cores, and any files given (default model).
"Worst" is the largest difference as a share of its limit: above 1, the two disagree.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import chloride_pp as cp
from chloride_pp.setup.sources import studies

from surveys import MODEL, write_survey

HEADER = "case | worst | where | bn ok | bn s | mcmc ok | runs | divergences | R-hat | ESS"


def measure(name: str, source: Any, **options: Any) -> cp.Comparison:
    bn, mcmc = (cp.fit(source, backend=backend, **options) for backend in ("bn", "mcmc"))
    comparison = cp.Comparison({"bn": bn, "mcmc": mcmc})
    rows = comparison.differences
    shares = (rows["difference"] / rows["limit"]).abs()
    worst, found = rows.loc[shares.idxmax()], mcmc.diagnostics
    print(
        f"{name} | {shares.max():.2f} | {worst['statistic']} of {worst['quantity']} | "
        f"{bn.diagnostics['ok']} | {bn.seconds['total']:.1f} | {found['ok']} | "
        f"{len(found['runs'])} | {found['divergences']} | {found['rhat']:.3f} | "
        f"{min(found['ess_bulk'], found['ess_tail']):.0f}",
        flush=True,
    )
    return comparison


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="surveys of each size and kind")
    arguments = parser.parse_args()
    print(HEADER)
    found = [measure(name, name) for name in studies()]
    with tempfile.TemporaryDirectory() as folder:
        for cores in (5, 12, 30, 100):
            for kind in ("precise", "noisy"):
                for seed in range(1, arguments.seeds + 1):
                    path = write_survey(Path(folder), kind, cores, seed)
                    found.append(measure(f"synthetic {path.stem}", MODEL, data=path))
    found += [measure(path.name, path) for path in arguments.files]
    passed = [each.agrees and each.ok for each in found]
    print(f"{sum(passed)} of {len(passed)} cases agree, with clean diagnostics.")
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
