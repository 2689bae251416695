"""How large a file may be. Each limit is checked before the work that it guards."""

from ..support.errors import InputError

MOST_ROWS = 500_000
MOST_COLUMNS = 10_000
MOST_CELLS = 4_000_000
MOST_CORES = 50_000
MOST_SHEETS = 1_000
MOST_UNPACKED_BYTES = 150_000_000


def check_count(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{name} has more than {limit:,} {what}, which is the limit. Keep only the readings to "
            "fit, or split them between files."
        )
