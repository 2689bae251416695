"""One independent, seeded piece of a long run, and what comes of it."""

import hashlib
import json
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from ..support.errors import InputError
from ..support.version import versions

Found = dict[str, Any]
"""What a case measured, as plain data. `fault` says why an answer failed its own checks."""

_ONE_AT_A_TIME = threading.Lock()  # PyMC's compiler and the warning filters are not thread-safe


class Subject(Protocol):
    """What a case works on. It is plain data, so that a worker needs no file."""

    @property
    def name(self) -> str: ...

    @property
    def digest(self) -> str:
        """Differs whenever its content does."""


@dataclass(frozen=True, eq=False)
class Case:
    """`measure(subject, seed, **settings)` depends on nothing else."""

    measure: Callable[..., Found]
    subject: Subject
    seed: int
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        """Differs whenever the answer could: with the model, data, seed, settings or software."""
        name = f"{self.measure.__module__}.{self.measure.__qualname__}"
        parts = (name, self.subject.digest, self.seed, sorted(self.settings.items()), software())
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


class Answer(NamedTuple):
    """Without `found`, `failure` says why. A crash is not the case's own doing, and is not kept."""

    found: Found | None
    failure: str = ""
    crashed: bool = False


@cache
def software() -> str:
    """A digest of the package's code and of its libraries' versions."""
    digest = hashlib.sha256(repr(sorted(versions().items())).encode())
    root = Path(__file__).parents[1]
    for path in sorted(root.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def answer(case: Case, expected: str) -> Answer:
    """Run a case here, if this process has the `expected` software."""
    if software() != expected:
        raise InputError(
            "A worker has another version of chloride_pp, Python or a library, so its results "
            f"could differ. Install the same everywhere; the worker has {versions()}."
        )
    try:
        with _ONE_AT_A_TIME, threadpool_limits(1, "blas"):
            found = case.measure(case.subject, case.seed, **case.settings)
    except InputError as error:
        return Answer(None, str(error))
    except Exception as error:
        return Answer(None, f"{type(error).__name__}: {error}", crashed=True)
    # Through JSON, so that a fresh answer is exactly what a saved one would be.
    return Answer(json.loads(json.dumps(found, default=lambda array: array.tolist())))


def seeds_of(seed: int, count: int) -> list[int]:
    """A longer list begins with the shorter one."""
    return np.random.SeedSequence(seed).generate_state(count).tolist()
