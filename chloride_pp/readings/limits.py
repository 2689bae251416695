"""How large a file may be. Each limit is checked before the work that it guards."""

from ..support.errors import InputError

MAX_ROWS = 500_000
MAX_COLUMNS = 10_000
MAX_CELLS = 4_000_000
MAX_CORES = 50_000
MAX_SHEETS = 1_000
MAX_TABLES = 2_000
MAX_TITLES = 2_000
MAX_UNPACKED_BYTES = 150_000_000


def check_count(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{name} has more than {limit:,} {what}, which is the limit. Keep only the readings to "
            "fit, or split them between files."
        )


def check_shape(name: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    check_count(name, rows, MAX_ROWS, "rows")
    check_count(name, columns, MAX_COLUMNS, "columns")
    check_count(name, cells, MAX_CELLS, "cells")
