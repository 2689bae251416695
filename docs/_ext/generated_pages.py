"""Write the parts of the manual that come from the code and from the notebooks.

They go into three folders under docs/ that git ignores, and are written anew at each build.
"""

import shutil
from pathlib import Path

from api_reference import api_pages, class_signature, keep_first_line_whole
from command_reference import commands_markdown
from law_reference import laws_markdown
from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata


def write_folder(folder: Path, files: dict[str, str]) -> None:
    """Replace a folder's contents, so that the page of a name that is gone goes too."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


def notebook_copies(folder: Path) -> dict[str, str]:
    """The notebooks, with their links to the manual changed to suit a copy inside docs/."""
    return {
        path.name: path.read_text(encoding="utf-8").replace("](../docs/", "](../")
        for path in folder.glob("*.ipynb")
    }


def write_pages(app: Sphinx) -> None:
    docs = Path(app.srcdir)
    fragments = {"commands.md": commands_markdown(), "laws.md": laws_markdown()}
    write_folder(docs / "_generated", fragments)
    write_folder(docs / "reference" / "api", api_pages())
    write_folder(docs / "notebooks", notebook_copies(docs.parent / "notebooks"))


def link_to_notebook_copies(app: Sphinx, docname: str, source: list[str]) -> None:
    """A page links to the real notebook, one folder further up than the copy."""
    source[0] = source[0].replace("../notebooks/", "notebooks/")


def keep_figures_in_build_folder(app: Sphinx) -> None:
    """myst-nb would unpack the notebooks' figures into a new folder beside the site."""
    folder = Path(app.doctreedir) / "notebook-outputs"
    app.env.mystnb_config = app.env.mystnb_config.copy(output_folder=str(folder))


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("builder-inited", write_pages)
    app.connect("builder-inited", keep_figures_in_build_folder, priority=900)  # after myst-nb
    app.connect("autodoc-process-signature", class_signature)
    app.connect("autodoc-process-docstring", keep_first_line_whole, priority=100)  # before napoleon
    app.connect("source-read", link_to_notebook_copies)
    return {"parallel_read_safe": True}
