"""The PyMC model's log-density and gradient, compiled once for all surveys of the same form.

nutpie's own compiler fixes the number of cores. Here every number that may change, in the readings
and in the priors, reaches the compiled function in two flat arrays, and sizes follow from those.
"""

import copy
import ctypes
import time
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numba import types

from ...model import Hierarchy
from ...support.threads import in_order
from .axes import Axes, bends, from_plain, sheared, to_plain
from .graph import Inputs, build_graph, graph_inputs
from .stack import pt, pytensor, quiet

# Forms of model kept in a process; the one unused for longest goes first. Dropping one frees little
# of its memory, since Numba keeps the machine code, and compiling it again takes more. So the limit
# leaves room for all the forms that a benchmark comes back to.
_MAX_COMPILED = 8
_COMPILED: dict[Hashable, "_Compiled"] = {}

_PILOT_POINTS = 2000  # of a long run, enough to choose the axes
_REALS = types.CPointer(types.double)
_HEADER = 4  # of a buffer: how many reals, whole numbers, rows of the axes and values follow


@dataclass(frozen=True, eq=False)
class _Compiled:
    """`logp` is a C function as nutpie wants it. `start` takes the two flat arrays."""

    logp: Any
    start: Callable[..., np.ndarray]


class Density:
    """One survey's posterior over the sampler's coordinates. `waiting` announces compiling."""

    def __init__(self, hierarchy: Hierarchy, waiting: Callable[[], None]) -> None:
        inputs, model = graph_inputs(hierarchy), hierarchy.model
        key = _form(hierarchy, inputs)
        self.compile_seconds = 0.0
        if key not in _COMPILED:
            waiting()
            began = time.perf_counter()
            if len(_COMPILED) >= _MAX_COMPILED:
                del _COMPILED[next(iter(_COMPILED))]
            _COMPILED[key] = _compile(hierarchy, inputs)
            self.compile_seconds = time.perf_counter() - began
        compiled = _COMPILED[key] = _COMPILED.pop(key)  # now last in line to go
        self.function, self._arrays = compiled.logp, _flat(inputs)
        self.start = np.asarray(compiled.start(*self._arrays))
        self.axes = Axes.plain(len(self.start), len(hierarchy.nodes))
        self.buffer = _buffer(*self._arrays, self.axes, 0)
        self._sizes = {name: len(hierarchy.nodes_named(name)) for name in hierarchy.names}
        self._cores = len(hierarchy.cores)
        self._sizes |= dict.fromkeys(model.varying, self._cores)

    def __call__(
        self, point: np.ndarray, buffer: np.ndarray | None = None
    ) -> tuple[float, np.ndarray]:
        """The log-density and its gradient."""
        arrays = np.ascontiguousarray(point, float), np.empty(len(point)), np.empty(1)
        pointers = (array.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for array in arrays)
        address = (self.buffer if buffer is None else buffer).ctypes.data
        failed = self.function.ctypes(len(point), *pointers, address)
        return -np.inf if failed else float(arrays[2][0]), arrays[1]

    def along(self, axes: Axes) -> "Density":
        """The same posterior over other axes. `start` stays in plain coordinates."""
        other = copy.copy(self)
        other.axes, other.buffer = axes, _buffer(*self._arrays, axes, 0)
        return other

    def suited_to(self, points: np.ndarray) -> "Density":
        """The same posterior, over axes that suit a run's points (chain, draw, coordinate)."""
        table, points = self.axes.table(), points.reshape(-1, points.shape[-1])
        points = np.ascontiguousarray(points[:: max(len(points) // _PILOT_POINTS, 1)])
        pilot = np.array([to_plain(point, table)[0] for point in points])
        with np.errstate(all="ignore"):
            bent = self.along(bends(pilot, len(table)))
            return self.along(sheared(bent.axes, lambda at: bent(at)[1], pilot, self._cores))

    def starting_point(self, seed: int) -> np.ndarray:
        """Chains start far apart, so that R-hat can show when they do not meet."""
        scatter = np.random.default_rng(seed).uniform(-1, 1, len(self.start))
        return self.axes.point_at(self.start + scatter)

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """At points with axes (chain, draw, coordinate): each unknown, and the cores' parameters.

        The last axis runs over a name's nodes, or over the cores.
        """
        ends = np.cumsum(list(self._sizes.values()))

        def of_chain(chain: np.ndarray) -> np.ndarray:
            buffer = _buffer(*self._arrays, self.axes, ends[-1])
            rows = np.empty((len(chain), ends[-1]))
            for row, point in zip(rows, chain, strict=True):
                self(point, buffer)
                row[:] = buffer[-len(row) :]
            return rows

        rows = np.array(list(in_order(of_chain, points)))
        return dict(zip(self._sizes, np.split(rows, ends[:-1], axis=-1), strict=True))


def _form(hierarchy: Hierarchy, inputs: Inputs) -> Hashable:
    """What decides the graph, once its numbers are inputs."""
    model, noise = hierarchy.model, hierarchy.model.noise
    nodes = (hierarchy.nodes_named(name)[0] for name in hierarchy.names)
    return (
        model.law.function,
        tuple((node.name, type(node.prior), node.governs) for node in nodes),
        tuple(list(hierarchy.design).index(n.label) for n in hierarchy.nodes if n.label),
        tuple(node.symbol for node in hierarchy.nodes if node.label),
        tuple((name, each.replaces) for name, each in hierarchy.terms.time_parameters.items()),
        noise.nu if "nu" in hierarchy.constants else None,
        noise.rel == 0,
        noise.curve and (noise.curve.model_copy(update={"factor": 1.0}), hierarchy.readings.unit),
        tuple((name, array.ndim) for name, array in inputs.items()),
    )


def _flat(inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """All real numbers; then where each array begins and ends, followed by all whole numbers."""
    ends, used = [], {"f": 0, "i": 2 * len(inputs)}
    for array in inputs.values():
        ends += [used[array.dtype.kind], used[array.dtype.kind] + array.size]
        used[array.dtype.kind] += array.size
    reals, whole = ([a.ravel() for a in inputs.values() if a.dtype.kind == kind] for kind in "fi")
    return np.concatenate(reals), np.concatenate([ends, *whole]).astype(np.int32)


def _buffer(reals: np.ndarray, whole: np.ndarray, axes: Axes, values: int) -> np.ndarray:
    """All behind one pointer, with room for the `values` that the function writes there."""
    packed = np.pad(whole, (0, len(whole) % 2)).view(float)
    header = [len(reals), len(packed), len(axes.sides), values]
    return np.concatenate([header, reals, packed, axes.table().ravel(), np.zeros(values)])


def _compile(hierarchy: Hierarchy, inputs: Inputs) -> _Compiled:
    reals, whole, point = pt.dvector("reals"), pt.ivector("whole"), pt.dvector("point")
    # Single numbers come first among the inputs, so their places are known beforehand.
    data, places = {}, _flat(inputs)[1]
    for index, (name, array) in enumerate(inputs.items()):
        flat = reals if array.dtype.kind == "f" else whole
        first, last = whole[2 * index], whole[2 * index + 1]
        data[name] = flat[first:last] if array.ndim else flat[int(places[2 * index])]
    with quiet():
        model, starts = build_graph(hierarchy, inputs, to_compile=True)
        model.check_bounds = False
        given = {model[f"data_{name}"]: value for name, value in data.items()}
        stored = model.replace_rvs_by_values(
            [model[name] for name in (*hierarchy.names, *hierarchy.model.varying)]
        )
        logp = pytensor.graph.rewrite_graph(
            model.logp(), include=["canonicalize", "stabilize", "local_remove_check_parameter"]
        )
        outputs = [logp, _row(pytensor.grad(logp, model.value_vars)), _row(stored)]
        coordinates, begin, beginning = {}, 0, []
        for free, start in zip(model.free_RVs, starts, strict=True):
            transform = model.rvs_to_transforms[free]
            beginning.append(transform.forward(start, *free.owner.inputs) if transform else start)
            end = begin + (start.shape[0] if start.ndim else 1)
            coordinates[model.rvs_to_values[free]] = (
                point[begin:end] if start.ndim else point[begin]
            )
            begin = end
        outputs = pytensor.graph.clone_replace(outputs, coordinates)
        *outputs, start = pytensor.graph.clone_replace([*outputs, _row(beginning)], given)
        # PyTensor orders shape inference and fused loops differently in each process. Without the
        # first, and with strict arithmetic in the second, a seed always gives the same draws.
        mode = pytensor.compile.mode.get_mode("NUMBA").excluding("ShapeOpt")
        with pytensor.config.change_flags(numba__fastmath=False):
            function = pytensor.function(
                [point, reals, whole], outputs, mode=mode, on_unused_input="ignore"
            )
        if function.get_shared():  # it would keep this survey's value for all later ones
            raise RuntimeError(f"the graph still holds {function.get_shared()}")
        starting = pytensor.function(
            [reals, whole], start, mode="FAST_COMPILE", on_unused_input="ignore"
        )
    return _Compiled(_as_c_function(function.vm.jit_fn), starting)


def _as_c_function(inner: Any) -> Any:
    def logp(size: int, point: Any, gradient: Any, density: Any, address: Any) -> int:
        header = numba.carray(address, _HEADER, np.float64)
        first = _HEADER + int(header[0])
        second, nodes, width = first + int(header[1]), int(header[2]), 2 + np.int64(size)
        last = second + nodes * width
        buffer = numba.carray(address, last + int(header[3]), np.float64)
        whole = buffer[first:second].view(np.int32)
        table = buffer[second:last].reshape(nodes, width)
        plain, jacobian, turns = to_plain(numba.carray(point, size), table)
        try:
            value, slopes, values = inner(plain, buffer[_HEADER:first], whole)
        except Exception:
            return 1
        from_plain(slopes, table, turns, numba.carray(gradient, size))
        density[0] = total = value.item() + jacobian
        for index in range(size):
            total += gradient[index]
        for index in range(len(buffer) - last):
            buffer[last + index] = values[index]
        return 0 if np.isfinite(total) else 3  # to nutpie, a positive code is a divergence

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)  # that parts cannot be cached
        return numba.cfunc(types.int64(types.uint64, _REALS, _REALS, _REALS, types.voidptr))(logp)


def _row(tensors: Any) -> Any:
    return pt.concatenate([pt.atleast_1d(tensor) for tensor in tensors])
