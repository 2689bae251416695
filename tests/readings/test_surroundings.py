"""A known synthetic table among random clutter reads as that table, or is refused."""

import csv
import io
import random

import openpyxl
import pytest

from chloride_pp import InputError

from helpers import content, read

WORDS = [
    ("Core", "Depth (mm)", "Chloride (%)", "Carbonation depth (mm)"),
    ("Carotte", "Profondeur (mm)", "Chlorures (%)", "Profondeur de carbonatation (mm)"),
    ("Probe", "Tiefe [mm]", "Chlorid [M.-%]", "Karbonatisierungstiefe [mm]"),
    ("Amostra", "Profundidade (mm)", "Cloretos (%)", "Carbonatação (mm)"),
    ("Керн", "Глубина, мм", "Хлориды, %", "Карбонизация, мм"),
]
LAYOUTS = ["long", "named once", "rows", "columns", "single", "stacked", "abreast", "fronts"]
TEXTS = [
    "Harbour bridge, survey of 2019", "Report 17/2020", "Page 1 of 2", "Tested to EN 14629",
    "Note: 3 samples were damp", "Chloride profiles", "Vizsgálati jegyzőkönyv 4", "Tel. 555 0134",
    "12 cores were drilled", "Checked by JS on 3 May", "See drawing 4, detail 2",
]  # fmt: skip
LABELS = ["Job no:", "Temperature", "Cover (mm)", "Mean", "Threshold", "Date", "Xyzzy", "Átlag"]


def known_table(chance):
    """Its rows, and the readings that they hold as (core, depth, value)."""
    core, depth, chloride, front = chance.choice(WORDS)
    layout, stem = chance.choice(LAYOUTS), chance.choice(["P", "K-", "Pier "])
    names = [f"{stem}{n}" for n in range(1, 2 if layout == "single" else chance.randint(3, 5))]
    depths = sorted(chance.sample(range(3, 50), chance.randint(4, 6)))
    value = {
        (name, x): round(content(x, 20, Cs, D) * chance.uniform(0.95, 1.05) + 0.01, 3)
        for name in names
        for Cs, D in [(chance.uniform(0.3, 0.7), chance.uniform(3e-13, 9e-13))]
        for x in depths
    }
    long = [[name, x, y] for (name, x), y in value.items()]
    profiles = [[[depth, chloride], *([x, value[name, x]] for x in depths)] for name in names]
    if layout == "fronts":
        value = {(name, 0): chance.randint(50, 250) / 10 for name in names}
        rows = [[core, front], *([name, y] for (name, _), y in value.items())]
    elif layout == "rows":
        rows = [[core, *(f"{x} mm" for x in depths)]]
        rows += [[name, *(value[name, x] for x in depths)] for name in names]
    elif layout == "columns":
        rows = [[depth, *names], *([x, *(value[name, x] for name in names)] for x in depths)]
    elif layout == "single":
        rows, value = profiles[0], {("lab", x): y for (_, x), y in value.items()}
    elif layout == "stacked":
        rows = [r for n, p in zip(names, profiles, strict=True) for r in ([f"{core}: {n}"], *p, [])]
    elif layout == "abreast":
        rows = [[cell for name in names for cell in (name, "", "")]]
        rows += [[c for row in line for c in (*row, "")] for line in zip(*profiles, strict=True)]
    else:
        once = layout == "named once"
        rows = [[core, depth, chloride]]
        rows += [["" if once and x != depths[0] else name, x, y] for name, x, y in long]
    return rows, sorted((*key, y) for key, y in value.items())


def number(chance):
    """Never of the size of a depth or a reading that could carry a profile on."""
    return chance.choice([chance.randint(300, 2030), round(chance.uniform(130, 999), 1)])


def clutter(chance):
    """A few rows: a text, a labelled number, stray numbers, or a table of something else."""
    kind = chance.randrange(6)
    if kind < 2:
        return [[chance.choice(TEXTS)] if kind else chance.choice(TEXTS).split(", ")]
    if kind == 2:
        return [[chance.choice(LABELS), *(number(chance) for _ in range(chance.randint(1, 3)))]]
    if kind == 3:
        return [[chance.choice(["", number(chance)]) for _ in range(chance.randint(1, 4))]]
    header = chance.choice([["Mix", "w/c", "Cement"], ["Cs", "D", "R2"], ["Foo", "Bar"], []])
    numbers = [[round(chance.uniform(0, 60), 2) for _ in header or "ab"] for _ in range(3)]
    return [[], header, *numbers[: chance.randint(1 if header else 3, 3)], []]


def cluttered(chance, rows):
    def around():
        pieces = (
            clutter(chance) + [[]] * chance.randint(0, 1) for _ in range(chance.randint(0, 2))
        )
        return [row for piece in pieces for row in piece]

    rows, width = [list(row) for row in rows], max(map(len, rows))
    if chance.random() < 0.3:
        start = chance.randrange(len(rows))
        for row, beside in zip(rows[start:], filter(None, clutter(chance)), strict=False):
            row += [""] * (width + 1 - len(row)) + beside
    if chance.random() < 0.2:
        rows.insert(chance.randint(2, len(rows)), chance.choice([[], [chance.choice(TEXTS)]]))
    indent = [""] * chance.choice([0, 0, 0, 1])
    return [indent + row for row in (*around(), *rows, *around())]


def saved(chance, rows, folder):
    path = folder / "lab"
    if chance.random() < 0.1:
        book = openpyxl.Workbook()
        book.active.title = "lab"
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
        return path
    delimiter = chance.choice(",;\t")
    mark = "," if delimiter == ";" else "."
    rows = [[str(c).replace(".", mark) if isinstance(c, float) else c for c in row] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    path.write_bytes(text.getvalue().encode())
    return path


def outcome(seed, folder, with_clutter=True):
    """Whether the sheet is read. A misreading fails."""
    chance = random.Random(seed)
    rows, expected = known_table(chance)
    rows = cluttered(chance, rows) if with_clutter else rows
    try:
        used = read(saved(chance, rows, folder), age="20y").used
    except InputError:
        return False
    found = sorted(used[["core", "depth", "value"]].itertuples(index=False, name=None))
    assert found == expected, f"seed {seed}:\n" + "\n".join(map(str, rows))
    return True


def test_each_table_alone_is_read(tmp_path):
    assert all(outcome(seed, tmp_path, with_clutter=False) for seed in range(60))


@pytest.mark.parametrize("first", [0, 150])
def test_clutter_gives_the_table_or_a_refusal(tmp_path, first):
    was_read = [outcome(seed, tmp_path) for seed in range(first, first + 150)]
    assert 0.4 < sum(was_read) / len(was_read) < 1  # refusing everything would be no reader
