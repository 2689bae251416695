"""Users' files as text."""

import re
from pathlib import Path

from .errors import InputError

MAX_BYTES = 50_000_000  # room for the most rows that are read, at 100 bytes each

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
