"""Rules of the source that no linter knows."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = [*(ROOT / "chloride_pp").rglob("*.py"), *(ROOT / "benchmarks").glob("*.py")]


def borrowed_private_names(tree):
    """Underscored names that are imported, or are attributes that the module does not define."""
    own, used = set(), []
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                own.add(name)
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                own.add(name)
            case ast.Attribute(attr=name) | ast.alias(name=name):
                used.append(name)
    return [n for n in used if n.startswith("_") and not n.endswith("_") and n not in own]


def repeated_by_a_condition(tree):
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(
                ast.Constant(str()) | ast.JoinedStr() | ast.List() | ast.Tuple(),
                ast.Mult(),
                ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()) | ast.Call(ast.Name("bool")),
            ):
                yield ast.unparse(node)


@pytest.mark.parametrize(
    ("rule", "breach"),
    [(borrowed_private_names, "model._factors"), (repeated_by_a_condition, "'s' * (count > 1)")],
)
def test_the_source_keeps_the_rule(rule, breach):
    assert list(rule(ast.parse(breach)))
    found = {path: list(rule(ast.parse(path.read_text(encoding="utf-8")))) for path in SOURCES}
    assert not {path: names for path, names in found.items() if names}
