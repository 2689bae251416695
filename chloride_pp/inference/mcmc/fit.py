"""Sample with nutpie, and sample again while the checks fail or an sd is rough."""

import math
import time
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...model import Hierarchy
from ...result import Outcome, draws_dataset
from ...result.predictive import data_groups, log_likelihood_group, predictive_groups
from ...support.errors import InputError
from ...support.options import OPTIONS
from ...support.progress import Progress, silent
from . import stack
from .density import Density
from .diagnostics import MAX_RHAT, Checks
from .summary import MAX_SD_ERROR, Summary

WANTED_ESS = 1000  # a mean is then right to 0.03 sd, a third of its limit of agreement

_MANY_PARAMETERS, _FEWER_DRAWS = 1000, 1000  # a very large survey starts with a shorter run
_MAX_RUNS = 4  # the first, and three with tighter settings
_MAX_DRAWS_FOR_SD = 16_000  # a chain; some tails are too long for any run
MAX_STORED = 100_000_000  # numbers: 800 MB
_STATS = ("diverging", "energy", "depth", "n_steps", "step_size", "logp", "mean_tree_accept")
_ARVIZ_NAMES = {"depth": "tree_depth", "logp": "lp", "mean_tree_accept": "acceptance_rate"}

_PILOT = {"draws": 200, "tune": 100, "chains": 2, "target_accept": 0.8}  # only chooses the axes
_ROUGH_TUNE, _ROUGH_RHAT = 200, 1.05  # for a fit that leaves a core out


@dataclass(frozen=True)
class Sampling:
    """The sampler's settings. `draws` and `tune` are per chain."""

    draws: int = OPTIONS["draws"].otherwise
    tune: int = OPTIONS["tune"].otherwise
    chains: int = OPTIONS["chains"].otherwise
    target_accept: float = OPTIONS["target_accept"].otherwise


def fit_mcmc(
    hierarchy: Hierarchy,
    seed: int,
    progress: Progress = silent,
    predictive: bool = False,
    log_likelihood: bool = False,
    **given: Any,
) -> Outcome:
    """`given` holds the fields of `Sampling` that the user has set; those are never changed."""
    varying = hierarchy.model.varying
    columns = len(hierarchy.nodes) + len(varying) * len(hierarchy.cores)
    sampling = Sampling(draws=_FEWER_DRAWS) if columns > _MANY_PARAMETERS else Sampling()
    sampling = replace(sampling, **given)
    kept = columns + sum([predictive, log_likelihood]) * len(hierarchy.readings.used)
    if (stored := kept * sampling.chains * sampling.draws) > 2 * MAX_STORED:
        raise InputError(
            f"That makes {stored:.2g} numbers to keep, and the limit is {2 * MAX_STORED:.0e}. "
            "Ask for fewer --draws or --chains, or use --backend bn."
        )
    waiting = partial(progress, "mcmc: compiling the model, which can take up to a minute")
    density = Density(hierarchy, waiting)

    streams = np.random.SeedSequence(seed).generate_state(_MAX_RUNS + 2).tolist()
    *seeds, predictive_seed, pilot_seed = streams
    progress("mcmc: making a short pilot run")
    started = time.perf_counter()
    points, _ = stack.sample(density, seed=pilot_seed, **_PILOT)
    seconds = {"compile": density.compile_seconds, "sample": time.perf_counter() - started}
    runs: list[dict[str, Any]] = []
    for run_seed in seeds:
        label = f"mcmc: sampling {sampling.chains} chains of {sampling.draws} draws"
        label += f" (run {len(runs) + 1})" if runs else ""
        progress(label)
        started = time.perf_counter()
        density = density.suited_to(points)
        points, stats = stack.sample(density, seed=run_seed, **asdict(sampling))
        by_name = density.values(points)
        seconds["sample"] += time.perf_counter() - started
        by_key = _by_key(hierarchy, by_name)
        cores = {name: by_name[name] for name in varying}
        nodes = np.stack(list(by_key.values()), axis=-1)
        checks = Checks.of(nodes, np.concatenate([nodes[..., :0], *cores.values()], axis=-1), stats)
        runs.append(asdict(sampling) | asdict(checks))
        summary = Summary(hierarchy, by_key, cores)
        used, sampling = sampling, replace(after_failed_checks(sampling, checks, kept), **given)
        if sampling == used and not checks.divergences and summary.rough:
            sampling = replace(after_rough_sd(used, max(summary.rough.values()), kept), **given)
        if sampling == used:
            break

    posterior = draws_dataset(hierarchy, by_key, cores)
    datasets = {
        "posterior": posterior,
        "sample_stats": _sample_stats(stats),
        **data_groups(hierarchy),
    }
    if predictive:
        datasets |= predictive_groups(hierarchy, posterior, np.random.default_rng(predictive_seed))
    if log_likelihood:
        datasets["log_likelihood"] = log_likelihood_group(hierarchy, posterior)
    diagnostics = checks.report() | {"runs": runs}
    return Outcome(
        "mcmc",
        summary.posterior,
        summary.population,
        datasets,
        diagnostics,
        asdict(used),
        seconds,
        summary.warnings if diagnostics["ok"] else (),
    )


def rough_draws(hierarchy: Hierarchy, seed: int, count: int) -> tuple[dict[str, np.ndarray], bool]:
    """Draws by key from one short run, and whether its two chains met."""
    density = Density(hierarchy, lambda: None)
    pilot_seed, run_seed = np.random.SeedSequence(seed).generate_state(2).tolist()
    density = density.suited_to(stack.sample(density, seed=pilot_seed, **_PILOT)[0])
    sampling = Sampling(draws=count // 2, tune=_ROUGH_TUNE, chains=2)
    points, _ = stack.sample(density, seed=run_seed, **asdict(sampling))
    by_key = _by_key(hierarchy, density.values(points))
    met = stack.measure("rhat", points[..., : len(by_key)]).max() <= _ROUGH_RHAT
    return {key: draws.ravel() for key, draws in by_key.items()}, bool(met)


def _by_key(hierarchy: Hierarchy, by_name: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {
        node.key: by_name[node.name][..., hierarchy.nodes_named(node.name).index(node)]
        for node in hierarchy.nodes
    }


def after_failed_checks(sampling: Sampling, checks: Checks, kept: int) -> Sampling:
    """Smaller steps after divergences, and more draws after slow mixing."""
    if checks.divergences:
        sampling = replace(sampling, target_accept=round(1 - (1 - sampling.target_accept) / 5, 6))
    if checks.ess < WANTED_ESS or not checks.rhat <= MAX_RHAT:
        growth = min(max(1.5 * WANTED_ESS / max(checks.ess, 1), 2), 4)
        sampling = _longer(sampling, sampling.draws * growth, kept)
    return sampling


def after_rough_sd(sampling: Sampling, sd_error: float, kept: int) -> Sampling:
    """Draws to bring an sd's relative error under its limit.

    The margin is wide, since a longer run reaches further into the tail and finds more error.
    """
    draws = min(3 * sampling.draws * (sd_error / MAX_SD_ERROR) ** 2, _MAX_DRAWS_FOR_SD)
    return _longer(sampling, draws, kept) if draws >= 1.5 * sampling.draws else sampling


def _longer(sampling: Sampling, draws: float, kept: int) -> Sampling:
    """With about so many draws, as far as `kept` numbers a draw can be stored."""
    storable = max(MAX_STORED // (kept * sampling.chains), sampling.draws)
    return replace(sampling, draws=min(500 * math.ceil(draws / 500), storable))


def _sample_stats(stats: xr.Dataset) -> xr.Dataset:
    kept = stats[[name for name in _STATS if name in stats]]
    return kept.rename({old: new for old, new in _ARVIZ_NAMES.items() if old in kept})
