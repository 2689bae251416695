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
_WESTERN = "cp1252"
# Those in which Windows, a Mac or DOS saves a table.
_CODE_PAGES = (
    _WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "cp949", "gb18030", "big5hkscs", "euc_jis_2004", "koi8-r", "mac-roman", "cp850",
)  # fmt: skip
_SAMPLE_BYTES = 100_000
# What Western text never has: a symbol within a word, or three accented letters in a row.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0À-ÿŒœ°²³µ±×·§¼½¾ºª€£‰–—‘’“”„«»…]|[À-ÿ]{3}|[a-z][À-ÖÙ-Þ]"  # noqa: RUF001
    r"|[ÐðÝýÞþ]|[^\W\d][²³±¼½¾£‰][^\W\d]|[a-z][–—][a-z]{1,2}\b"  # noqa: RUF001
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name another file.") from None
    if len(raw) > limit:
        raise InputError(
            f"{path} is larger than {limit // 10**6} MB, which is the limit. Check that it is the "
            "right file, and keep in it only what is needed."
        )
    return raw


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    return decode(read_bytes(path, limit), path)[0]


def decode(raw: bytes, path: Path) -> tuple[str, str]:
    """The text, and the code page that was detected, or "" if the text is Unicode."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:40].count(0) > 10:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text, code_page = raw.decode(encoding), ""
    except UnicodeDecodeError:
        text, code_page = ("\0", "") if b"\0" in raw else _from_code_page(raw, path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as .xlsx or as CSV (UTF-8).")
    if not text.strip():
        raise InputError(f"{path} is empty. Check that it was saved with its contents.")
    return text, code_page


def _from_code_page(raw: bytes, path: Path) -> tuple[str, str]:
    """A table has few words to detect a code page by, so Western text that reads well stays so."""
    import chardet

    western = re.sub(  # what is valid UTF-8 stays, since a file may be pasted together from two
        r"[\udc80-\udcff]+",
        lambda run: run[0].encode(errors="surrogateescape").decode(_WESTERN, errors="replace"),
        raw.decode("utf-8-sig", errors="surrogateescape"),
    )
    if not _NOT_WESTERN.search(western):
        return western, _WESTERN
    lines = dict.fromkeys(line for line in raw.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    code_page = chardet.detect(sample, include_encodings=_CODE_PAGES, compat_names=False)[
        "encoding"
    ]
    if code_page == _WESTERN:
        return western, _WESTERN
    try:
        return raw.decode(code_page or "ascii"), str(code_page)
    except UnicodeDecodeError:
        raise InputError(
            f"{path} is in a code page that cannot be told. Save it as UTF-8."
        ) from None
