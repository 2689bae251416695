"""Schoefs et al. (2023): Table 4's expected log-likelihood, and Eq. 4 at its limits."""

import numpy as np
from scipy import stats
from scipy.integrate import quad

t = stats.t(1.36097)
each = quad(lambda x: t.pdf(x) * t.logpdf(x), -np.inf, np.inf)[0] - np.log(1.62661e-5)
print(f"expected log-likelihood of 526 errors: {526 * each:.2f}")

for form, leading, limit in (("printed", 80.71, 0.008), ("inferred", -180.71, 0.0008)):
    print(f"Eq. 4 as {form}, at {limit} g/g: {np.polyval([leading, 0.3236, -3e-5], limit):.4g}")
