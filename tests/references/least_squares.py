"""Least squares of Fick's law by SciPy, on the profiles that the tests fit."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit
from scipy.special import erfc

MM2_PER_DAY = 1e-6 / 86400


def fit(depths, values, days, Ci=None):
    """Cs, D in mm²/day, and Ci unless it is given."""

    def law(x, Cs, D, Ci=Ci):
        return Ci + (Cs - Ci) * erfc(x / np.sqrt(4 * D * days))

    start = [max(values), np.median(depths) ** 2 / days / 4, *[min(values)] * (Ci is None)]
    return curve_fit(law, depths, values, start, bounds=(0, np.inf), ftol=1e-14, xtol=1e-14)[0]


table = pd.read_csv(Path(__file__).parents[2] / "models/imounga2020/profiles.csv")
table.columns = ["core", "load", "depth", "days", "value"]
for load, rows in table.groupby("load", sort=False):
    D = [fit(core["depth"], core["value"], 388, Ci=0)[1] for _, core in rows.groupby("core")]
    print(f"Imounga et al., {load}: mean D {np.mean(D):.2f} mm²/day")

# The worked example of ASTM C1556, which leaves out the first reading.
depths = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20, 25]
values = np.array([368, 450, 410, 326, 266, 231, 175, 183, 132, 124, 117, 80, 78]) / 1000
(Cs, D), (_, whole) = (fit(depths[i:], values[i:], 365, Ci=0.085) for i in (1, 0))
print(
    f"ASTM C1556: Cs {Cs:.4f}, D {D * MM2_PER_DAY:.4g} m²/s; with every reading {whole / D:.2f} D"
)

Ci = fit([2, 5, 8, 12, 16, 20], [0.11, 0.02, 0.012, 0.011, 0.012, 0.011], 28)[2]
print(f"A steep profile: Ci {Ci:.5f}")
