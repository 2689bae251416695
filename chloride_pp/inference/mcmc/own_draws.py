"""The outcome of a fit, from draws that a user made with a sampler of their own choice."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...model import Hierarchy
from ...result import Outcome, draws_dataset
from ...result.arviz_groups import READABLE
from ...result.predictive import data_groups
from ...support.errors import InputError
from ...support.options import OPTIONS
from .diagnostics import Checks
from .summary import Summary

_SAMPLE = ("chain", "draw")
# With the names of the unknowns, these give every variable of the package's own PyMC models.
_ENDINGS = ("", "_z", "_offset", "_mu", READABLE)
_DERIVED = ("content", "limit_content")
_MAX_CHECKED = 20  # entries of a variable of the user's own; a larger one is per core or reading


def outcome_of_draws(hierarchy: Hierarchy, draws: Any) -> Outcome:
    """`draws` is what a sampler gives, or only its posterior."""
    posterior, stats, observed = _groups(draws)
    _check_complete(hierarchy, posterior)
    _check_readings(hierarchy, observed)
    by_key: dict[str, np.ndarray] = {}
    for name in hierarchy.names:
        nodes = hierarchy.nodes_named(name)
        labels = [node.coordinate for node in nodes if node.coordinate is not None]
        found = _values(posterior, name, labels or None, "effects" if nodes[0].label else "groups")
        _check_range(name, found, positive=nodes[0].prior.support[0] >= 0)
        by_key |= {node.key: found[..., index] for index, node in enumerate(nodes)}
    cores = {n: _values(posterior, n, hierarchy.cores, "cores") for n in hierarchy.model.varying}
    for name, found in cores.items():
        _check_range(name, found, positive=True)

    extra = _extra(hierarchy, posterior)
    checked = np.stack([*by_key.values(), *_columns(posterior, extra)], axis=-1)
    checks = Checks.of(checked, np.concatenate([checked[..., :0], *cores.values()], axis=-1), stats)
    diagnostics: dict[str, Any] = checks.report() | {"runs": []}
    if not diagnostics["ok"]:
        diagnostics["next_step"] = (
            "Sample again, with a higher target_accept or another form of the model."
            if checks.divergences
            else "Sample again, with more draws or another form of the model."
        )
    summary = Summary(hierarchy, by_key, cores, of_model=False)
    kept = draws_dataset(hierarchy, by_key, cores)
    numbers = {dim: kept[dim] for dim in _SAMPLE}
    datasets = {"posterior": kept, **data_groups(hierarchy)}
    if stats.data_vars:
        datasets["sample_stats"] = stats.assign_coords(numbers)
    settings = {"draws": kept.sizes["draw"], "chains": kept.sizes["chain"], "own_draws": True}
    warnings = [_warning(extra), *(summary.warnings if diagnostics["ok"] else ())]
    return Outcome(
        "mcmc", summary.posterior, summary.population, datasets, diagnostics, settings, {}, warnings
    )


def _warning(extra: list[str]) -> str:
    text = (
        "These draws were sampled outside chloride_pp. The priors, the fitted profiles and the "
        "checks of the fit are those of the source's own model."
    )
    return f"{text} The forecast does not use {', '.join(extra)}." if extra else text


def _groups(draws: Any) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    """The posterior, the sampler's record of each draw, and the observed data."""
    if isinstance(draws, xr.DataTree):
        found = {name: child.to_dataset() for name, child in draws.children.items()}
        found = found or {"posterior": draws.to_dataset()}
    elif isinstance(draws, xr.Dataset):
        found = {"posterior": draws}
    elif hasattr(draws, "groups") and isinstance(draws, Mapping):  # ArviZ's InferenceData
        found = dict(draws)
    elif isinstance(draws, Mapping):
        found = {"posterior": _from_arrays(draws)}
    else:
        raise InputError(
            f"A value of type {type(draws).__name__} holds no draws. Pass what pm.sample gives, "
            "and then the source."
        )
    if "posterior" not in found:
        raise InputError(
            f"The draws have no posterior, only {', '.join(found)}. Pass what pm.sample gives."
        )
    posterior, stats = found["posterior"], found.get("sample_stats", xr.Dataset())
    for dim, option in zip(_SAMPLE, ("chains", "draws"), strict=True):
        fewest, count = OPTIONS[option].within[0], posterior.sizes.get(dim, 0)  # type: ignore[index]
        if count < fewest:
            raise InputError(
                f'The dimension "{dim}" of the draws has length {count}, and their convergence '
                f"cannot be checked with fewer than {fewest} {option}. Sample at least that many, "
                "and keep the chains apart."
            )
    shape = tuple(posterior.sizes[dim] for dim in _SAMPLE)
    plain = {
        name: (_SAMPLE, each.values)
        for name, each in stats.data_vars.items()
        if each.dims == _SAMPLE and each.dtype.kind in "bfiu"
    }
    if any(values.shape != shape for _, values in plain.values()):
        raise InputError(
            "The posterior and sample_stats have different numbers of draws. Select the same "
            "draws from both, or pass only the posterior."
        )
    return posterior, xr.Dataset(plain), found.get("observed_data", xr.Dataset())


def _from_arrays(arrays: Mapping[str, Any]) -> xr.Dataset:
    def labelled(name: str, each: Any) -> xr.DataArray:
        if isinstance(each, xr.DataArray):
            return each
        others = [f"{name}_{axis}" for axis in range(2, np.ndim(each))]
        return xr.DataArray(each, dims=[*_SAMPLE, *others])

    try:
        return xr.Dataset({name: labelled(name, each) for name, each in arrays.items()})
    except (TypeError, ValueError):
        raise InputError(
            "The arrays of draws do not fit together. Give each the axes (chain, draw), and a "
            "third if it runs over groups or cores."
        ) from None


def _check_complete(hierarchy: Hierarchy, posterior: xr.Dataset) -> None:
    needed = [*hierarchy.names, *hierarchy.model.varying]
    if missing := [name for name in needed if name not in posterior.data_vars]:
        raise InputError(
            f"The draws lack {', '.join(missing)}. Keep every one of {', '.join(needed)}, and pass "
            "the source and options that pymc_model was given."
        )


def _check_readings(hierarchy: Hierarchy, observed: xr.Dataset) -> None:
    """Where the draws say what they were fitted to."""
    if "observed" not in observed:
        return
    theirs = observed["observed"].values.ravel()
    theirs = np.sort(theirs[~np.isnan(theirs)])
    ours = np.sort(hierarchy.readings.used["value"].to_numpy()[~hierarchy.censored])
    if theirs.shape != ours.shape or not np.allclose(theirs, ours, rtol=1e-6, atol=0):
        raise InputError(
            f"The draws were fitted to other readings than those of {hierarchy.readings.name}. "
            "Pass the source, seed and options that pymc_model was given."
        )


def _values(posterior: xr.Dataset, name: str, labels: list[str] | None, what: str) -> np.ndarray:
    """With axes (chain, draw, label). An axis that has only numbers is taken to be in our order."""
    variable = posterior[name]
    others, count = [dim for dim in variable.dims if dim not in _SAMPLE], len(labels or [name])
    if variable.ndim - len(others) != 2 or [variable.sizes[dim] for dim in others] != (
        [count] if labels else []
    ):
        wanted = f"one value for each of its {count} {what}" if labels else "one value"
        raise InputError(
            f"{name} has the shape {dict(variable.sizes)}, but the source has {wanted} in each "
            "chain and draw. Pass the source and options that pymc_model was given."
        )
    variable = variable.transpose(*_SAMPLE, ...)
    if labels:
        theirs = [str(label) for label in variable[others[0]].values]
        if sorted(theirs) == sorted(labels):
            variable = variable.isel({others[0]: [theirs.index(label) for label in labels]})
        elif theirs != [str(index) for index in range(count)]:
            raise InputError(
                f'The draws of {name} have no "{min(set(labels) - set(theirs))}", which is among '
                f"the source's {what}. Pass the source and options that pymc_model was given."
            )
    if variable.dtype.kind not in "fiu":
        raise InputError(f"The draws of {name} are not numbers. Pass them as they were sampled.")
    return variable.values.astype(float).reshape(*variable.shape[:2], count)


def _check_range(name: str, values: np.ndarray, positive: bool) -> None:
    if not np.isfinite(values).all():
        raise InputError(f"Some draws of {name} are missing or infinite. Sample again.")
    if positive and (values <= 0).any():
        raise InputError(
            f"Some draws of {name} are zero or negative, which it cannot be. Pass the quantity "
            "itself, and not its logarithm."
        )
    if not np.ptp(values, axis=(0, 1)).all():
        raise InputError(
            f"{name} has the same value in every draw. If it is known, make it a fixed parameter "
            "of the source's model."
        )


def _extra(hierarchy: Hierarchy, posterior: xr.Dataset) -> list[str]:
    """The variables that the user added. Those that end in two underscores are PyMC's own."""
    names = (*hierarchy.names, *hierarchy.model.varying)
    ours = {name + ending for name in names for ending in _ENDINGS} | {*_DERIVED}
    return [str(n) for n in posterior.data_vars if n not in ours and not str(n).endswith("__")]


def _columns(posterior: xr.Dataset, names: list[str]) -> list[np.ndarray]:
    """The entries of the user's own variables that can be checked, each (chain, draw)."""
    columns = []
    for name in names:
        if set(_SAMPLE) <= set(posterior[name].dims) and posterior[name].dtype.kind == "f":
            values = posterior[name].transpose(*_SAMPLE, ...).values
            entries = np.moveaxis(values.reshape(*values.shape[:2], -1), -1, 0)
            columns += [each for each in entries if len(entries) <= _MAX_CHECKED and np.ptp(each)]
    return columns
