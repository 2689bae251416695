import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.setup.sources import bundled

from helpers import survey

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
# Folders that start with an underscore hold the build's helpers and its fragments, not pages.
PAGES = {
    path.relative_to(DOCS).as_posix(): path.read_text(encoding="utf-8")
    for path in sorted(DOCS.rglob("*.md"))
    if not path.parent.name.startswith("_")
}
README = (ROOT / "README.md").read_text(encoding="utf-8")
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)
    assert found
    return found


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if "```python" in text])
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})


def commands(text):
    lines = re.findall(r"^    chloride-pp (.*)", text.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def pages_with_commands():
    for page, text in {"README.md": README, **PAGES}.items():
        if names := {name for name, *_ in commands(text)}:
            marks = [pytest.mark.slow] if names & {"fit", "compare"} else []
            yield pytest.param(text, id=page, marks=marks)


@pytest.mark.parametrize("text", list(pages_with_commands()))
def test_the_commands_run_in_their_order(text, write, tmp_path, monkeypatch):
    """The two long ones are only parsed here; tests/papers and tests/benchmarking run them."""
    monkeypatch.chdir(tmp_path)
    pd.read_csv(write(survey())).to_excel("cores.xlsx", index=False)
    Path("notebooks").mkdir()
    for path in ROOT.glob("notebooks/*.csv"):
        shutil.copy(path, "notebooks")
    for name, *rest in commands(text):
        if name in ("reproduce", "benchmark"):
            typer.main.get_command(app).commands[name].make_context(name, rest)
        else:
            done = CliRunner().invoke(app, [name, *rest], catch_exceptions=False)
            assert done.exit_code == 0, done.output
            if name == "fit":
                quoted = " ".join(re.findall(r"^> (.*)", text, re.MULTILINE))
                assert quoted in " ".join(done.stdout.split())


def test_every_flag_that_a_page_names_exists():
    known = {"--help"}
    for command in typer.main.get_command(app).commands.values():
        known.update(flag for parameter in command.params for flag in parameter.opts)
    for page, text in PAGES.items():
        for code in re.findall(r"`((?:chloride-pp |--)[^`]*)`", text):
            assert set(re.findall(r"--[a-z][a-z\d-]*", code)) <= known, page


def test_the_example_data_file_is_read(write):
    lines = re.findall(r"^    (\w+,.*)", PAGES["reference/data-files.md"], re.MULTILINE)
    assert cp.read(write("\n".join(lines))).table["value"].tolist() == [0.41, 0.29]


@pytest.mark.slow
def test_the_example_model_file_fits(write):
    model = write(blocks("reference/model-file.md", "toml")[0], "my.toml")
    assert cp.fit(model, data=write(survey())).diagnostics["ok"]


def test_every_study_and_page_is_listed():
    assert all(f"`{name}`" in PAGES["methods/sources.md"] for name in bundled())
    assert not [page for page in PAGES if f"(docs/{page})" not in README]
    for listing in (README, PAGES["tutorial/index.md"]):
        assert all(f"notebooks/{path.name})" in listing for path in NOTEBOOKS)
    for page in map(Path, PAGES):
        if page.name != "index.md":
            assert f"({page.name})" in PAGES[f"{page.parent}/index.md"]


@pytest.mark.parametrize(
    "path",
    [
        ROOT / "README.md",
        *(DOCS / page for page in PAGES),
        *sorted(ROOT.glob("models/*/README.md")),
        *NOTEBOOKS,
    ],
    ids=lambda path: path.relative_to(ROOT).as_posix(),
)
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("name", "content", "is_remote"),
    [
        ("page.html", '<script src="https://example.invalid/a.js"></script>', True),
        ("page.html", '<link rel="stylesheet" href="//example.invalid/a.css">', True),
        ("page.html", '<img srcset="a.png 1x, https://example.invalid/b.png 2x">', True),
        ("page.html", '<p style="background: url(https://example.invalid/a.png)">', True),
        ("page.html", '<style>@import "https://example.invalid/a.css";</style>', True),
        ("page.html", '<script>fetch("https://example.invalid/a")</script>', True),
        ("style.css", "@font-face { src: url('https://example.invalid/a.woff') }", True),
        ("script.js", 'import a from "https://example.invalid/a.js"', True),
        ("page.html", '<a href="https://example.invalid">a link</a>', False),
        ("page.html", '<img src="../a.png"><math xmlns="http://example.invalid"></math>', False),
        ("script.js", "// See https://example.invalid", False),
    ],
)
def test_the_build_notices_what_a_page_would_load_from_a_network(name, content, is_remote, write):
    """The files are only read as text."""
    pytest.importorskip("sphinx", reason="needs the extra `docs`")
    remote_addresses = runpy.run_path(str(DOCS / "_ext/offline.py"))["remote_addresses"]
    assert bool(remote_addresses(write(content, name))) == is_remote
