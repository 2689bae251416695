"""PyMC, nutpie and ArviZ, with what differs between their versions kept here."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import cache
from typing import TYPE_CHECKING, Any

import numba
import numpy as np
import xarray as xr

from ...support.arviz_import import import_arviz
from ...support.threads import cpu_count


@contextmanager
def quiet() -> Iterator[None]:
    """Hide notices that users cannot act on. nutpie's Numba path needs no BLAS."""
    logger = logging.getLogger("pytensor")
    level = logger.level
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*BLAS")
        logger.setLevel(logging.ERROR)
        try:
            yield
        finally:
            logger.setLevel(level)


with quiet():
    arviz = import_arviz()  # before PyMC imports it
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from nutpie.compiled_pyfunc import from_pyfunc

if TYPE_CHECKING:
    from .density import Density

__all__ = ["measure", "pm", "pt", "pytensor", "quiet", "sample"]

C_POINTERS = ("0.16.",)
"""The releases of nutpie whose C interface has been tested here."""


@cache
def _copy_point() -> Any:
    """nutpie's C function from a point to what is stored of it."""
    reals = numba.types.CPointer(numba.types.double)
    size = numba.types.uint64

    def copy(count: int, stored: int, point: Any, out: Any, address: Any) -> int:
        for index in range(count):
            out[index] = point[index]
        return 0

    return numba.cfunc(numba.types.int64(size, size, reals, reals, numba.types.voidptr))(copy)


def _through_python(density: "Density") -> Any:
    """By nutpie's public interface. It gives the same draws as a C pointer, more slowly."""
    size = len(density.start)
    store = lambda *seeds: lambda point: {"point": point}  # noqa: E731
    return from_pyfunc(
        size, lambda: density, store, [np.dtype(float)], [(size,)], ["point"],
        make_initial_point_fn=density.starting_point,
    )  # fmt: skip


def _by_pointer(density: "Density") -> Any:
    """By the private fields of nutpie's class for PyMC models. It raises if one of them is gone."""
    from nutpie.compile_pymc import CompiledPyMCModel

    size = len(density.start)
    known = {
        "compiled_logp_func": density.function,
        "compiled_expand_func": _copy_point(),
        "initial_point_func": density.starting_point,
        "user_data": density.buffer,
        "shape_info": (["point"], [slice(size)], [(size,)]),
        "n_expanded": size,
        "_n_dim": size,
        "_shapes": {"point": (size,)},
        "_coords": {},
        "dims": {},
    }
    return CompiledPyMCModel(**dict.fromkeys(f.name for f in fields(CompiledPyMCModel)) | known)


def sample(density: "Density", **settings: Any) -> tuple[np.ndarray, xr.Dataset]:
    """Points with axes (chain, draw, coordinate), and the sampler's statistics."""
    # A changed C interface would crash and not raise, so only tested releases are given a pointer.
    if nutpie.__version__.startswith(C_POINTERS):
        with suppress(Exception):  # if the fault is not in the private fields, it comes again below
            return _run(_by_pointer(density), settings)
    return _run(_through_python(density), settings)


def _run(compiled: Any, settings: dict[str, Any]) -> tuple[np.ndarray, xr.Dataset]:
    """nutpie's blocking call answers Ctrl-C with a cut-short trace, which could pass for whole."""
    cores = min(settings["chains"], cpu_count())  # nutpie would count all of the machine's
    running = nutpie.sample(
        compiled, blocking=False, progress_bar=False, save_warmup=False, cores=cores, **settings
    )
    try:
        with quiet():
            trace = running.wait()
    except KeyboardInterrupt:
        running.cancel()
        raise
    stats = trace["sample_stats"]
    stats = stats.to_dataset() if isinstance(stats, xr.DataTree) else stats
    return trace["posterior"]["point"].values, stats.drop_attrs()


def measure(function: str, draws: np.ndarray, **options: Any) -> np.ndarray:
    """An ArviZ diagnostic of each column of draws with axes (chain, draw, column)."""
    dataset = xr.Dataset({"x": (("chain", "draw", "column"), draws)})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a stuck chain gives NaN, which fails
        return getattr(arviz, function)(dataset, **options)["x"].values.ravel()
