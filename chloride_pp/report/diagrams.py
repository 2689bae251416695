"""The two networks of a model, drawn with Matplotlib alone."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Rectangle

from ..inference.bn.histogram import Builder, Place, samples_of
from ..model import Hierarchy, Node
from ..support.errors import NoHistogramError
from ..support.units import CHLORIDE
from . import text
from .style import FITS, plain

_MAX_CHILDREN = 6  # as many boxes as fit across
_EVIDENCE = "0.85"  # a light grey
_Point = tuple[float, float]


class _Box(NamedTuple):
    """A node's middle and size, on axes that run from 0 to 1."""

    x: float
    y: float
    width: float
    height: float

    def edge(self, right: int, up: int) -> tuple[float, float]:
        return self.x + right * self.width / 2, self.y + up * self.height / 2

    def draw(self, axes: Axes, words: str, fit: str | None, dashed: bool = False) -> "_Box":
        """Unknowns take their fit's colour, and evidence is grey."""
        colour = FITS[fit]["color"] if fit else "0.3"
        patch = FancyBboxPatch(
            self.edge(-1, -1),
            self.width,
            self.height,
            "round,pad=0,rounding_size=0.008",
            mutation_aspect=2.5,
            edgecolor=colour,
            facecolor="white" if dashed else to_rgba(colour, 0.12) if fit else _EVIDENCE,
            linestyle="--" if dashed else "-",
        )
        axes.add_patch(patch)
        axes.text(self.x, self.y, words, ha="center", va="center", fontsize=8)
        return self


def _arrow(axes: Axes, start: _Point, end: _Point) -> None:
    arrow = FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=7, shrinkA=0, shrinkB=1)
    arrow.set(color="0.35", linewidth=0.6)
    axes.add_patch(arrow)


def _spread(count: int, low: float = 0.0, high: float = 1.0) -> list[float]:
    return [low + (high - low) * (index + 0.5) / count for index in range(count)]


def _canvas(axes: Axes, title: str) -> None:
    axes.set(xlim=(0, 1), ylim=(0, 1), title=title)
    axes.set_axis_off()


def _child(place: Place, chloride: bool) -> str:
    reading = f"C at {place.depth:.3g} mm" if chloride else "Depth"
    return "\n".join(filter(None, [reading, text.age(place.age), plain(place.operator, 12)]))


def network(axes: Axes, hierarchy: Hierarchy, group: str) -> None:
    """One group's histogram network. Of many children, the first ones and the last are drawn."""
    model, used = hierarchy.model, hierarchy.readings.used
    builder = Builder(model, group)
    places = list(samples_of(model, used[used["group"] == group])[0])
    if not places:
        raise NoHistogramError(
            "No two cores share a depth and an age, so the histogram network has no children. "
            "Draw the hierarchical model instead."
        )
    parents = {n: p for n, p in builder.histogram.parents.items() if n not in builder.fixed}
    width = min(0.16, 0.9 / len(parents))
    above = [
        _Box(x, 0.85, width, 0.2).draw(axes, f"{name}\n{parent.states} states", "bn-histogram")
        for x, (name, parent) in zip(_spread(len(parents), 0.1, 0.9), parents.items(), strict=True)
    ]
    shown: list[Place | None] = list(places)
    if len(places) > _MAX_CHILDREN:
        shown[_MAX_CHILDREN - 2 : -1] = [None]
    for x, place in zip(_spread(len(shown)), shown, strict=True):
        if place is None:
            axes.text(x, 0.27, "…", ha="center", va="center")
            continue
        words = _child(place, hierarchy.readings.measures == CHLORIDE)
        child = _Box(x, 0.27, 0.15, 0.24).draw(axes, words, None)
        for parent in above:
            _arrow(axes, parent.edge(0, -1), (x + 0.08 * (parent.x - x), child.edge(0, 1)[1]))
    count = f"{len(places)} children" if len(places) > 1 else "One child"
    children = builder.histogram.children
    evidence = "a smoothed histogram" if children.smooth else "a histogram"
    note = f"{count} of {children.states} states. Evidence: {evidence} at each."
    axes.text(0.5, 0.05, note, ha="center", va="center", fontsize=8)
    several = len(hierarchy.groups) > 1
    _canvas(axes, f"Histogram network: {plain(group)}" if several else "Histogram network")


def _plate(axes: Axes, corner: _Point, opposite: _Point, words: str) -> None:
    (left, bottom), (right, top) = corner, opposite
    axes.add_patch(Rectangle(corner, right - left, top - bottom, fill=False, ec="0.5", lw=0.8))
    axes.text(right - 0.008, bottom + 0.012, words, ha="right", va="bottom", size=8, color="0.3")


def _column(axes: Axes, x: float, labels: Sequence[str], width: float, top: float) -> list[_Box]:
    height = min(0.11, 0.8 * top / max(len(labels), 1))
    return [
        _Box(x, y, width, height).draw(axes, words, "bn")
        for y, words in zip(_spread(len(labels), top, 0.04), labels, strict=True)
    ]


def _words(node: Node) -> str:
    """One box stands for all the nodes of a name."""
    if node.coordinate is None:
        return node.key
    return f"{node.name}[{'group' if node.group else '…'}]"


def hierarchical(axes: Axes, hierarchy: Hierarchy) -> None:
    """Populations on the left, the law's shared unknowns above, and the noise on the right."""
    model, readings = hierarchy.model, hierarchy.readings
    nodes = [hierarchy.nodes_named(name)[0] for name in hierarchy.names]
    words = {n.name: plain(_words(n), 18) for n in nodes}
    governing = [node for name in model.varying for node in nodes if node.governs == name]
    shared = [n for n in nodes if not n.governs and n.name in model.parameters]
    noise = [n for n in nodes if not n.governs and n.name not in model.parameters]
    top = 0.8 if shared else 0.98
    middle = (top + 0.04) / 2

    _plate(axes, (0.25, 0.02), (0.79, top), f"{len(hierarchy.cores)} cores")
    _plate(axes, (0.43, middle - 0.22), (0.775, middle + 0.16), f"{len(readings.used)} readings")
    name = plain(model.law.name, 14)
    law = _Box(0.526, middle, 0.168, 0.17).draw(axes, f"law:\n{name}", "bn", dashed=True)
    kind = "normal" if hierarchy.normal_noise else "Student-t"
    reading = _Box(0.705, middle, 0.115, 0.17).draw(axes, f"reading\n{kind}", None)
    _arrow(axes, law.edge(1, 0), reading.edge(-1, 0))

    own = dict(zip(model.varying, _column(axes, 0.325, model.varying, 0.1, top), strict=True))
    for box in own.values():
        _arrow(axes, box.edge(1, 0), (law.edge(-1, 0)[0], middle + 0.15 * (box.y - middle)))
    left = _column(axes, 0.1, [words[node.name] for node in governing], 0.19, top)
    for node, box in zip(governing, left, strict=True):
        target = own[node.governs or ""]
        _arrow(axes, box.edge(1, 0), (target.edge(-1, 0)[0], target.y + 0.1 * (box.y - target.y)))
    for x, node in zip(_spread(len(shared), 0.25, 0.79), shared, strict=True):
        box = _Box(x, 0.92, min(0.15, 0.5 / len(shared)), 0.11).draw(axes, words[node.name], "bn")
        _arrow(axes, box.edge(0, -1), (law.x + 0.2 * (x - law.x), law.edge(0, 1)[1]))
    for box in _column(axes, 0.915, [words[node.name] for node in noise], 0.16, top):
        _arrow(axes, box.edge(-1, 0), (reading.edge(1, 0)[0], middle + 0.15 * (box.y - middle)))
    _canvas(axes, "Hierarchical model")
