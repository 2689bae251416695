"""A workbook's sheets as rows of cells, as its author sees them."""

from pathlib import Path

from ....support.errors import InputError
from ...grid import Grid
from . import binary, zipped

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(raw: bytes) -> bool:
    """By its first bytes, whatever its name."""
    return raw.startswith((_ZIP, _COMPOUND))


def sheet_grids(raw: bytes, path: Path) -> dict[str, tuple[Grid, bool]]:
    """Each sheet by name, and whether it is visible."""
    try:
        sheets = (
            zipped.sheets(raw, str(path)) if raw.startswith(_ZIP) else binary.sheets(raw, str(path))
        )
        return {sheet.title: (sheet.grid(str(path)), sheet.visible) for sheet in sheets}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged part can raise anything, even a panic of Rust
        cause = (
            "is not an .xlsx workbook"
            if raw.startswith(_ZIP)
            else "is a very old or password-protected workbook"
        )
        raise InputError(
            f"{path} is damaged, or {cause}. Save it again as plain .xlsx or as CSV."
        ) from error
