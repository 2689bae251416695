import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import chloride_pp as cp
from chloride_pp.cli.commands import app
from chloride_pp.study import bundled

from helpers import survey

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md")}
README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)
    assert found
    return found


@pytest.mark.usefixtures("comparison")  # for its compiled sampler
@pytest.mark.parametrize("page", sorted(p for p, text in PAGES.items() if "```python" in text))
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})


def commands(text):
    lines = re.findall(r"^    chloride-pp (.*)", text, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(t, id=p)
        for p, t in sorted({"README.md": README, **PAGES}.items())
        if commands(t)
    ],
)
def test_the_commands_run_in_their_order(text, write, tmp_path, monkeypatch):
    """The two long ones are only parsed here; tests/ledger and tests/benchmarking run them."""
    monkeypatch.chdir(tmp_path)
    pd.read_csv(write(survey())).to_excel("cores.xlsx", index=False)
    for name, *rest in commands(text):
        if name in ("reproduce", "benchmark"):
            typer.main.get_command(app).commands[name].make_context(name, rest)
        else:
            assert CliRunner().invoke(app, [name, *rest], catch_exceptions=False).exit_code == 0


def test_the_example_data_file_is_read(write):
    lines = re.findall(r"^    (\w+,.*)", PAGES["data-files.md"], re.MULTILINE)
    assert cp.read(write("\n".join(lines))).table["value"].tolist() == [0.41, 0.29]


def test_the_example_model_file_fits(write):
    model = write(blocks("model-file.md", "toml")[0], "my.toml")
    assert cp.fit(model, data=write(survey())).diagnostics["ok"]


def test_every_study_and_page_is_listed():
    assert all(f"`{name}`" in PAGES["sources.md"] for name in bundled())
    assert all(f"(docs/{page})" in README for page in PAGES)
    assert all(f"(notebooks/{path.name})" in README for path in ROOT.glob("notebooks/*.ipynb"))


@pytest.mark.parametrize(
    "path",
    [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("notebooks/*.ipynb"))],
    ids=lambda path: path.name,
)
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
