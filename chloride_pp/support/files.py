"""Writing files so that a failure leaves the earlier ones intact."""

import errno
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, choices, need
from .interrupts import uninterrupted
from .journal import Journal, journalled, recover, remove_old_parts, settle_abandoned
from .locks import taking_turns

Writer = Callable[[Path], object]

FIGURE_KINDS = ("png", "svg", "pdf")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8", newline="\n")


def check_folder(out: str | os.PathLike[str] | None) -> None:
    """Refuse, before any long work, a folder that could not be written afterwards.

    If a run was killed while it wrote there, the earlier files are put back now.
    """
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
    recover(folder)


def write_together(writers: Mapping[Path, Writer]) -> None:
    """As `write_folder`, for files that are named by their whole paths."""
    folder = Path(os.path.commonpath([path.parent for path in writers]))
    write_folder(folder, {str(path.relative_to(folder)): write for path, write in writers.items()})


def write_folder(
    out: str | os.PathLike[str], writers: Mapping[str, Writer], stale: Iterable[str] = ()
) -> None:
    """Write all of these files or, after an error or Ctrl-C, leave the folder as it was.

    Names are relative to `out`. A `stale` file that this run does not write would mislead beside
    the others, so it goes.
    """
    folder, names = Path(out), list(dict.fromkeys([*writers, *stale]))
    subfolders = {(folder / name).parent for name in writers} - {folder}
    if not writers:
        return
    with _writing(folder / names[0] if len(names) == 1 else folder):
        folder.mkdir(parents=True, exist_ok=True)
        recover(folder)  # first, since what a killed run left may be what fills the disk
        for each in (folder, *subfolders):
            remove_old_parts(each)
        made = [each for each in subfolders if not each.exists()]
        try:
            with journalled(folder, names) as journal:
                for name, write in writers.items():
                    _stage(journal.target(name), journal.new(name), write)
                journal.stamp(writers)
                with taking_turns(folder):
                    settle_abandoned(folder)
                    _swap(journal)
        except BaseException:
            for each in made:
                with suppress(OSError):
                    each.rmdir()
            raise


def _stage(path: Path, temporary: Path, write: Writer) -> None:
    with _writing(path):
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise InputError(f"{path} is {kind}. Name a file to write.")
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
        try:
            write(temporary)
        except Exception as error:
            # Matplotlib's PDF writer fails again as it tidies up, which hides the real cause.
            if isinstance(error.__context__, OSError) and not isinstance(error, InputError):
                raise error.__context__ from None
            raise
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())


def _swap(journal: Journal) -> None:
    """Move the earlier files aside and the new ones in. One file alone is replaced in one step."""
    try:
        if len(journal.names) > 1:
            for name in journal.names:
                with _writing(path := journal.target(name), "replaced"):
                    if path.is_file():
                        path.replace(journal.old(name))
        for name in journal.stamps:
            with _writing(path := journal.target(name), "replaced"):
                journal.new(name).replace(path)
    except BaseException:
        with uninterrupted(), _restoring(journal.path.parent):
            journal.settle()  # now, before another run has its turn
        raise


def cause_of(error: OSError) -> str:
    """The system's own words, such as "No space left on device"."""
    return os.strerror(error.errno) if error.errno else str(error)


def no_room(error: OSError) -> InputError:
    """For a file that a library keeps. Our own are named as they are written."""
    return InputError(
        f"{error.filename or 'A cache or temporary file'} cannot be written: {cause_of(error)}. "
        "Make room on the disks of your home and temporary folders."
    )


@contextmanager
def _writing(path: Path, action: str = "written") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            remedy = "Make room, or choose another place."
        elif action == "replaced":
            remedy = "Close any program that has it open, or choose another place."
        else:
            remedy = "Choose another place."
        raise InputError(f"{path} cannot be {action}: {cause_of(error)}. {remedy}") from None


@contextmanager
def _restoring(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder} could be neither written nor put back as it was: {cause_of(error)}. The "
            "earlier files are kept there under hidden names, and the next run that writes to "
            "the folder puts them back first."
        ) from None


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


def check_outputs(
    out: str | os.PathLike[str] | None, figures: str | Sequence[str] | None
) -> list[str]:
    """Refuse a folder or a kind of figure before any work is done, and give the kinds."""
    check_folder(out)
    if (kinds := figure_kinds(figures)) and out is None:
        raise InputError("--figures needs a folder to write to. Pass --out too.")
    return kinds
