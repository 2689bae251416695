"""Small synthetic inputs that several tests share."""

import base64
import math
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd

import chloride_pp as cp
from chloride_pp import readings
from chloride_pp.setup.sources import resolve

HEADER = "core,depth [mm],age [y],chloride [% concrete]\n"
YEAR = 365.25 * 86400


def content(depth, age, Cs, D, Ci=0.0):
    """Fick's solution in SI units, written apart from the package's."""
    return Ci + (Cs - Ci) * (1 - math.erf(depth / 1000 / math.sqrt(4 * D * age * YEAR)))


def assert_agree(source, draws=None, **options):
    """Check that `bn` and `mcmc` agree on a source, and return their comparison.

    Of some fifty statistics, one may stray past 3 Monte Carlo errors, and a seed's luck differs
    by processor. So, as the verdict advises, a miss is judged on four times the draws. That halves
    the Monte Carlo error: luck fades, and a real difference stands out more.
    """
    bn = cp.fit(source, backend="bn", **options)

    def against_mcmc(**length):
        mcmc = cp.fit(source, backend="mcmc", **length, **options)
        return cp.Comparison({"bn": bn, "mcmc": mcmc})

    compared = against_mcmc(draws=draws) if draws else against_mcmc()
    if not compared.agrees:
        compared = against_mcmc(draws=4 * compared.fits["mcmc"].diagnostics["runs"][-1]["draws"])
    assert compared.agrees, compared.verdict
    assert compared.ok
    return compared


def figure_texts(page):
    """The texts in each figure of a page."""
    sources = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    return [set(ElementTree.fromstring(base64.b64decode(svg)).itertext()) for svg in sources]


def read(source, **hints):
    """A file as read, before any screening."""
    return readings.read(source, readings.Hints(**hints))


def survey(names=("A", "B", "C", "D"), depths=(5, 15, 25, 35)):
    """A synthetic survey with a fixed ripple for noise."""
    rows = []
    for i, name in enumerate(names):
        for depth in depths:
            value = content(depth, 20, 0.4 + 0.05 * i, (6 + 2 * (3 * i % 4)) * 1e-13)
            rows.append(f"{name},{depth},20,{value + 0.012 * math.sin(7 * i + depth):.4f}\n")
    return HEADER + "".join(rows)


def zoned_survey(cores=12, slope=-0.2, factor=3.0, ages=(20,), seed=0, **columns):
    """A synthetic table in which Cs falls with the elevation, and cracks multiply D.

    It is made apart from the package's own simulation. `columns` are further ones, by core.
    """
    rng, rows = np.random.default_rng(seed), []
    for i in range(cores):
        elevation, cracked, age = round(4 * i / (cores - 1), 2), i % 3 == 1, ages[i % len(ages)]
        Cs = 0.6 * math.exp(slope * elevation + 0.12 * rng.normal())
        D = 6e-13 * factor**cracked * math.exp(0.2 * rng.normal())
        about = {"elevation [m]": elevation, "condition": "cracked" if cracked else "sound"}
        about |= {name: values[i] for name, values in columns.items()}
        for depth in (5, 15, 25, 35, 50):
            value = content(depth, age, Cs, D) + 0.005 * rng.standard_t(4)
            reading = {"depth [mm]": depth, "age [y]": age, "chloride [% concrete]": value}
            rows.append({"core": f"synthetic-{i}", **about, **reading})
    return pd.DataFrame(rows)


def plain_model(source, **options):
    """The default model of a data file, before anything is chosen from it."""
    return resolve(source, options)[0]


def small_model(**changes):
    """Two varying parameters and one noise node: quick to solve."""
    spread = cp.HalfNormal(scale=0.3, upper=1.0)
    keys = {
        "law": "fick",
        "parameters": {
            "Cs": cp.Varying(median=cp.LogNormal(median=0.5, log_sd=1), log_sd=spread),
            "D": cp.Varying(median=cp.LogNormal(median=1e-12, log_sd=1), log_sd=spread),
        },
        "noise": cp.Noise(floor=cp.HalfNormal(scale=0.05, lower=0.001)),
    }
    return cp.Model(**keys | changes)


# Means and sds, then probabilities of initiation, from tests/references/imounga_posterior.py.
IMOUNGA_POSTERIOR = {
    "Cs_median": (0.2672, 0.01176),
    "Cs_log_sd": (0.2191, 0.03876),
    "D_median": (9.613e-12, 1.283e-12),
    "D_log_sd": (0.2853, 0.1059),
    "alpha[static]": (1.562, 0.2915),
    "alpha[cyclic]": (1.88, 0.347),
    "noise_floor": (0.02294, 0.00239),
}
IMOUNGA_AT_TWO_YEARS = {"unloaded": 0.4629, "static": 0.794, "cyclic": 0.8818}

# Arbitrary valid arguments for each law. Hyvert's constants describe no real mix.
_HYVERT = {"error": 1.1, "fc": 45.0, "co2": 0.5}
LAW_VALUES = {
    "fick": {"Cs": 0.5, "D": 1e-12, "Ci": 0.02},
    "ageing": {"Cs": 0.5, "D0": 5e-12, "n": 0.4, "t0": 0.08, "t_ex": 0.1, "Ci": 0.02},
    "apparent": {"Cs": 0.5, "D": 1e-12, "n": 0.4, "t_ref": 9.0, "m": 0.2, "dx": 3.0, "Ci": 0.02}
    | {"model_error": 1.4, "t_error": 3.0},
    "fib-chloride": {"Cs": 3.0, "D_RCM": 9e-12, "a": 0.3, "be": 4800.0, "T": 283.0, "dx": 3.0}
    | {"Ci": 0.1, "t0": 0.08, "model_error": 0.7, "t_error": 3.0},
    "fib-carbonation": {"R": 3000.0, "kt": 1.25, "eps": 315.0, "CO2": 8e-4, "RH": 0.7, "t0": 0.08}
    | {"curing": 0.01, "bc": -0.567, "p_rain": 0.1, "wet_share": 0.2, "bw": 0.45},
    "root-time": {"K": 3.0},
    "petre-lazar": {"gamma": 1.2, "RH": 0.65, "fc": 30.0},
    "hyvert": _HYVERT | {"beta": 2.0, "n": 0.6, "C2": 3.0, "Q1": 1.5, "phi_p": 0.3},
    "hyvert-lumped": _HYVERT | {"binding": 85.0},
}


def changed(model, table, **keys):
    """A model with other keys in one of its tables."""
    part = getattr(model, table)
    part = part | keys if isinstance(part, dict) else type(part)(**dict(part) | keys)
    return cp.Model(**dict(model) | {table: part})


LIMITS = np.array([0.1, 0.1, 0.2, 0.2, 0.2])
"""Of agreement in the mean, sd and three quantiles, in sds."""


def statistics(result, errors=False):
    """The five of each unknown, then of each parameter of a new core."""
    tables = result.summary(errors), result.population(errors)
    return np.vstack([table.iloc[:, :5].to_numpy(float) for table in tables])


def share_of_limits(found, expected):
    """The largest difference between rows of five statistics. Up to 1, they agree."""
    found, expected = np.array(found, float, ndmin=2), np.array(expected, float, ndmin=2)
    return (np.abs(found - expected) / expected[:, [1]] / LIMITS).max()


def statistics_on(values, mass):
    """The five statistics of masses in the small cells about rising values."""
    mass = mass / mass.sum()
    mean = mass @ values
    quantiles = np.interp([0.05, 0.5, 0.95], mass.cumsum() - mass / 2, values)
    return np.array([mean, np.sqrt(mass @ (values - mean) ** 2), *quantiles])
