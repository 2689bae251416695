"""Writing files so that a failure leaves the earlier ones intact."""

import os
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError, choices, need

Writer = Callable[[Path], object]

FIGURE_KINDS = ("png", "svg", "pdf")


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8", newline="\n")


def check_folder(out: str | os.PathLike[str] | None) -> None:
    """Refuse, before any long work, a folder that could not be written afterwards."""
    if out is None:
        return
    need(out, str | os.PathLike, "the name of a folder as out")
    folder = Path(out)
    with _writing(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, not a folder. Choose another place to write.")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest} is not writable. Choose another place to write.")


def write_together(writers: Mapping[Path, Writer]) -> None:
    """Write every file under a temporary name, and rename them only once all are complete."""
    staged: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            with _writing(path):
                if path.is_dir():
                    raise InputError(f"{path} is a folder. Name a file to write.")
                path.parent.mkdir(parents=True, exist_ok=True)
                staged[path] = path.with_name(f".{uuid.uuid4().hex}.part")
                write(staged[path])
                with staged[path].open("rb+") as file:
                    os.fsync(file.fileno())
        for path, temporary in staged.items():
            with _writing(path):
                temporary.replace(path)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"{path} cannot be written: {cause}. Choose another place.") from None


def figure_kinds(given: str | Sequence[str] | None, place: str = "--figures") -> list[str]:
    """File endings, from a list or from text such as "png,pdf"."""
    names = given.split(",") if isinstance(given, str) else given or ()
    kinds = list(dict.fromkeys(name.strip().lower() for name in names))
    for kind in kinds:
        if kind not in FIGURE_KINDS:
            raise InputError(
                f'{place}: a figure cannot be written as "{kind}". {choices(kind, FIGURE_KINDS)}'
            )
    return kinds
