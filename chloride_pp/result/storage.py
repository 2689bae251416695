"""Opening a saved result."""

import io
import json
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import NoReturn

import xarray as xr

from ..laws import Array, Law
from ..model import Hierarchy, from_toml
from ..model.assumed import Assumed
from ..support.errors import InputError, need
from ..support.files import cause_of
from ..support.interrupts import uninterrupted
from ..support.journal import recover
from ..support.locks import locked_for_writing
from .layout import FORMAT
from .result import Result
from .saved_readings import readings_of

_MAX_BYTES = 4 * 10**9  # over twice the most that an mcmc fit may keep


def load(path: str | PathLike[str], law: Law | Callable[..., Array] | None = None) -> Result:
    """Open a saved result, without fitting again.

    Parameters
    ----------
    path : str or PathLike
        A file that `Result.save` or a command wrote.
    law : callable, optional
        The function, if the fit used a law of your own. Code is never saved: such a fit
        opens without it, but cannot forecast.

    Returns
    -------
    Result
        The fit as it was saved.

    Raises
    ------
    InputError
        If the file is missing, unreadable, damaged, or from a later version.

    Examples
    --------
    >>> cp.fit("capra").save("capra.nc")
    >>> cp.load("capra.nc").backend
    'bn'
    """
    need(path, str | PathLike, "the name of a saved result")
    path = Path(path)
    content = _content(path)
    try:
        with (
            uninterrupted(),  # HDF5 calls back into Python to read, and cannot be stopped there
            xr.open_datatree(content, engine="h5netcdf", decode_timedelta=False) as opened,
        ):
            _check_format(opened, path)
            _check_size(opened.nbytes, path)
            tree = opened.load()
        model = from_toml(tree.attrs["model"], f"the model in {path}", _own_law(tree, path, law))
        readings = readings_of(tree["readings"].to_dataset())
        assumed = Assumed.of(*json.loads(tree.attrs.get("assumed", "[{}, false]")))
        result = Result(tree, Hierarchy(model, readings, "updates" in tree.attrs, assumed))
        result.summary(), result.population(), result.warnings, result.diagnostics
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, TypeError, IndexError) as error:
        if locked_for_writing(path):
            raise InputError(
                f"{path} is locked by another program that is changing it. Close it there, and "
                "try again."
            ) from error
        way_out = "Restore it from a copy, or fit again."
        if path.suffix.lower() != ".nc":
            way_out = "If it holds readings, fit them with --out, and name the result.nc from that."
        raise InputError(f"{path} is damaged, or is not a netCDF file. {way_out}") from error
    return result


def _content(path: Path) -> io.BytesIO:
    """Python reads the file, since HDF5 refuses a locked one and hides why a read failed."""
    try:
        if not path.exists():
            recover(path.parent)  # a run may have been killed just as it replaced the file
        if not path.is_file():
            raise InputError(f"{path} is not a file. Check the name and the folder.")
        _check_size(path.stat().st_size, path)
        return io.BytesIO(path.read_bytes())
    except OSError as error:
        if isinstance(error, PermissionError):
            remedy = "Check its permissions, and close any program that has it open."
        else:
            remedy = "Check its name and its disk, and try again."
        raise InputError(f"{path} cannot be read: {cause_of(error)}. {remedy}") from None


def _check_size(size: int, path: Path) -> None:
    if size > _MAX_BYTES:
        raise InputError(
            f"{path} unpacks to more than {_MAX_BYTES // 10**9} GB, which no saved fit does. "
            "Restore it from a copy, or fit again."
        )


def _check_format(tree: xr.DataTree, path: Path) -> None:
    version = tree.attrs.get("chloride_pp_format")
    if version is None:
        raise InputError(f"{path} was not saved by chloride_pp. Name the file of a saved fit.")
    if version > FORMAT:
        raise InputError(
            f"{path} is a result of format {version}; this version reads up to format {FORMAT}. "
            "Upgrade chloride_pp."
        )


def _own_law(tree: xr.DataTree, path: Path, law: Law | Callable[..., Array] | None) -> Law | None:
    if "own_law" not in tree.attrs:
        return None
    if law is not None:
        return law if isinstance(law, Law) else Law.from_function(law)

    def own(*args: Array, **kwargs: Array) -> NoReturn:
        raise InputError(f"{path} was fitted with a law of your own. Pass it: load(path, law=...).")

    saved = json.loads(tree.attrs["own_law"])
    return Law.from_function(own, {name: default for name, (_, default) in saved.items()})
