"""Which columns give the depth: a point, a range, or the two ends of a slice."""

import numpy as np

from ...support.errors import InputError
from ..words.cells import quantity
from ..words.vocabulary import phrase
from .table_view import Found, TableView

_ENDS = ("from", "to")


def settle_depth(view: TableView, found: Found) -> None:
    """A slice's two ends come before its middle, and a range before a point."""
    if "depth" in view.told:
        found.pop("from", None), found.pop("to", None)
        return
    if not all(end in found for end in _ENDS) and (ends := _ends_by_their_numbers(view, found)):
        found["from"], found["to"] = [ends[0]], [ends[1]]
    given = [end for end in _ENDS if end in found]
    if len(given) == 2:
        found.pop("depth", None)
    elif given and (thickness := _thickness(view)) and not _is_headed(view, found, "depth"):
        found.pop("depth", None)
        found["thickness"] = thickness
    elif "depth" in found:
        found.pop("from", None), found.pop("to", None)
        ranges = [place for place in found["depth"] if any(map(_is_range, view.cells(place)))]
        found["depth"] = ranges or found["depth"]
        _check_not_layer_numbers(view, found["depth"][0])
    else:
        raise view.missing("depth" if not given else "to" if given == ["from"] else "from")


def _is_headed(view: TableView, found: Found, role: str) -> bool:
    return any(view.columns[place].heading.rank < 2 for place in found.get(role, ()))


def _is_range(cell: str) -> bool:
    return (found := quantity(cell)) is not None and len(found.numbers) == 2


def _thickness(view: TableView) -> list[int]:
    words = [phrase(column.text) for column in view.columns]
    return [p for p, each in enumerate(words) if each.has("thickness") and view.is_numeric(p)][:1]


def _ends_by_their_numbers(view: TableView, found: Found) -> tuple[int, int] | None:
    """Whatever its heading, a column holds the slices' ends if each is where the next begins."""
    for start in (found.get("depth") or found.get("from") or [])[:1]:
        tops = view.numbers(start)
        for end in range(start + 1, min(start + 3, len(view.columns))):
            bottoms = view.numbers(end)
            free = view.columns[end].role in ("", "depth", "to") and not view.is_told(end)
            deeper = np.diff(tops) > 0
            meets = (bottoms[:-1] == tops[1:])[deeper]
            if free and len(meets) and meets.mean() > 0.6 and (bottoms > tops).mean() > 0.9:
                return start, end
    return None


def _check_not_layer_numbers(view: TableView, place: int) -> None:
    depths = np.unique(view.numbers(place))
    counts = len(depths) > 2 and np.array_equal(depths, np.arange(1, len(depths) + 1))
    if (
        counts
        and view.columns[place].heading.rank == 2
        and all(map(str.isdecimal, view.filled(place)))
    ):
        raise InputError(
            f"{view.name}: the column {view.columns[place]} seems to number the layers, and not to "
            'give their depths. Add columns "from [mm]" and "to [mm]".'
        )
