"""These read the saved outputs. `make notebooks` runs them again on fresh ones."""

import ast
import html
import re
from pathlib import Path

import nbformat
import pytest

import chloride_pp as cp

ROOT = Path(__file__).parents[1]
NAMES = [
    "tran2016", "tran2017", "imounga2020", "schoefs2023", "capra", "own-cores",
    "discrete-vs-continuous", "imounga-cracks",
]  # fmt: skip


@pytest.fixture(params=NAMES)
def path(request):
    return ROOT / "notebooks" / f"{request.param}.ipynb"


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def shown(cell):
    for output in cell.outputs:
        data = output.get("data", {})
        if "text/html" in data:
            yield html.unescape(re.sub(r"<[^>]*>", " ", data["text/html"]))
        elif "image/png" not in data:
            yield output.get("text") or data["text/plain"]


def test_it_was_run_from_top_to_bottom_without_a_complaint(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3
    assert path.stat().st_size < 1_000_000
    assert not re.search(rf"{re.escape(str(ROOT))}/| at 0x", path.read_text(encoding="utf-8"))


def test_the_results_in_its_prose_are_in_its_outputs(path):
    """A result is written in bold. So is every other number that has decimals."""
    prose = " ".join(cell.source for cell in cells(path, "markdown"))
    prose = re.sub(r"doi:\S+|CC BY \S+", "", " ".join(prose.split()))
    printed = " ".join(text for cell in cells(path, "code") for text in shown(cell))
    results = re.findall(r"\*\*(.+?)\*\*", prose)
    assert results
    assert not [r for r in results if not re.search(rf"(?<![\d.]){re.escape(r)}(?!\.?\d)", printed)]
    assert not re.findall(r"\d\.\d+", re.sub(r"\*\*.+?\*\*", "", prose))
    assert "differ beyond the limits" not in printed


def test_it_uses_the_public_interface_alone(path):
    code = ast.parse("\n".join(cell.source for cell in cells(path, "code")))
    public = {"chloride_pp": cp.__all__, "chloride_pp.papers": cp.papers.__all__}
    for node in ast.walk(code):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("chloride_pp"):
            assert {each.name for each in node.names} <= set(public[node.module])
        elif isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert getattr(node.value, "id", "") != "cp" or node.attr in cp.__all__
