"""The default model written plainly in PyMC and sampled by nutpie: the peer of the speed scripts.

    python benchmarks/plain.py CORES.csv centred|non-centred CHAINS DRAWS

prints the posterior as JSON. It imports nothing from chloride_pp.
"""

import json
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

warnings.filterwarnings("ignore", message=".*BLAS")
warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing")

FORMS = ("centred", "non-centred")
NAMES = ["Cs_median", "Cs_log_sd", "D_median", "D_log_sd", "Ci", "noise_floor", "noise_rel"]
MM2_PER_YEAR = 1e-6 / (365.25 * 86_400)


def compiled(path: str, form: str) -> Any:
    import nutpie
    import pymc as pm

    table = pd.read_csv(path)
    core, names = table["core"].factorize()
    depth, age, value = (table.iloc[:, column].to_numpy(float) for column in (1, 2, 3))
    top = float(pd.Series(value).groupby(core).max().median())
    with pm.Model(check_bounds=False) as model:
        own = {}
        for name, median, log_sd in (("Cs", top, 1.5), ("D", 1e-12 / MM2_PER_YEAR, 2.0)):
            middle = pm.math.log(pm.LogNormal(f"{name}_median", np.log(median), log_sd))
            spread = pm.TruncatedNormal(f"{name}_log_sd", 0, 0.75, lower=0, upper=2)
            if form == "centred":
                logs = pm.Normal(f"log_{name}", middle, spread, shape=len(names))
            else:
                logs = middle + spread * pm.Normal(f"{name}_z", shape=len(names))
            own[name] = pm.math.exp(logs)
        Ci = pm.HalfNormal("Ci", top / 5)
        floor = pm.TruncatedNormal("noise_floor", 0, top / 10, lower=top / 1000)
        rel = pm.HalfNormal("noise_rel", 0.3)
        front = depth / (2 * np.sqrt(age)) / pm.math.sqrt(own["D"])[core]
        content = Ci + (own["Cs"][core] - Ci) * pm.math.erfc(front)
        scale = pm.math.sqrt(floor**2 + (rel * content) ** 2)
        pm.StudentT("reading", nu=4, mu=content, sigma=scale, observed=value)
    return nutpie.compile_pymc_model(model, var_names=NAMES)


def sample(model: Any, chains: int, draws: int, seed: int = 1) -> Any:
    import nutpie

    return nutpie.sample(
        model, chains=chains, draws=draws, seed=seed, save_warmup=False, progress_bar=False
    )


def summary(trace: Any) -> dict[str, Any]:
    """Each unknown's statistics (D in m²/s), the smallest bulk or tail ESS, and the checks."""
    import arviz

    draws = {name: trace["posterior"][name].values for name in NAMES}
    ess = min(
        float(arviz.ess(x, method=method, **options))
        for x in draws.values()
        for method, options in (("bulk", {}), ("tail", {"prob": (0.05, 0.95)}))
    )
    rhat = max(float(arviz.rhat(x)) for x in draws.values())
    draws["D_median"] = draws["D_median"] * MM2_PER_YEAR
    return {
        "posterior": {
            name: [x.mean(), x.std(), *np.quantile(x, [0.05, 0.5, 0.95])]
            for name, x in draws.items()
        },
        "ess": ess,
        "rhat": rhat,
        "divergences": int(trace["sample_stats"]["diverging"].sum()),
    }


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[2] not in FORMS:
        sys.exit(__doc__)
    file, chosen, *counts = sys.argv[1:]
    chains, draws = map(int, counts)
    print(json.dumps(summary(sample(compiled(file, chosen), chains, draws))))
