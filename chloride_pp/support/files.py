"""Reading users' files, and writing files so that a failure leaves the earlier ones intact."""

import os
import re
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError, choices, need

Writer = Callable[[Path], object]

MAX_BYTES = 50_000_000  # room for the most rows that are read, at 100 bytes each
FIGURE_KINDS = ("png", "svg", "pdf")

_MARKS = {
    b"\xff\xfe\x00\x00": "utf-32",
    b"\x00\x00\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}


def check_size(path: Path, limit: int = MAX_BYTES, size: int | None = None) -> None:
    if (path.stat().st_size if size is None else size) > limit:
        raise InputError(
            f"{path} is larger than {limit // 10**6} MB, which is the limit. Check that it is the "
            "right file, and keep in it only what is needed."
        )


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """A file's text, from UTF-8, UTF-16 or the Western Windows code page."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name another file.") from None
    check_size(path, limit, len(raw))
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:40].count(0) > 10:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = _western(raw, path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as .xlsx or as CSV (UTF-8).")
    if not text.strip():
        raise InputError(f"{path} is empty. Check that it was saved with its contents.")
    return text


def _western(raw: bytes, path: Path) -> str:
    """What is not UTF-8 is Windows-1252. Whole words of it betray another alphabet."""
    text = raw.decode("utf-8-sig", errors="surrogateescape")
    if "\0" in text:
        return text
    if re.search(r"[\udc80-\udcff](?:[^\x00-\x7f]){3}", text):
        raise InputError(f"{path} is in a code page that cannot be told. Save it as UTF-8.")
    return re.sub(
        r"[\udc80-\udcff]",
        lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"),
        text,
    )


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
