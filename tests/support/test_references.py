from pathlib import Path

import pytest
from pybtex.database import parse_string

import chloride_pp as cp
from chloride_pp.setup.sources import studies

from helpers import small_model, survey

ROOT = Path(__file__).parents[2]


def entries(value):
    return parse_string(value.bibtex(), "bibtex").entries


def test_a_result_cites_what_it_rests_on_and_no_more(comparison):
    compared, out = comparison
    assert set(entries(compared.fits["bn"])) == {"chloride_pp", "imounga2020"}
    assert set(entries(compared.fits["bn-histogram"])) == {"chloride_pp", "imounga2020", "tran2016"}
    assert {"pymc2023", "tran2016"} <= set(entries(compared))
    assert (out / "references.bib").read_text(encoding="utf-8") == compared.bibtex()


def test_borrowed_noise_is_credited(write):
    result = cp.fit(small_model(), data=write(survey()), noise="schoefs2023/published-noise")
    assert set(entries(result)) == {"chloride_pp", "schoefs2023"}


@pytest.mark.parametrize("name", studies())
def test_a_bundled_study_cites_the_paper_that_its_readme_credits(name):
    paper, known = (
        name.partition("/")[0],
        (ROOT / "chloride_pp/support/references.bib").read_text("utf-8"),
    )
    assert paper in cp.load_model(name).papers
    entry, readme = (
        parse_string(known, "bibtex").entries[paper],
        ROOT / "models" / paper / "README.md",
    )
    credit = readme.read_text(encoding="utf-8")
    assert entry.fields.get("doi", "undated") in credit
    assert all(" ".join(author.last_names) in credit for author in entry.persons["author"])


def test_the_citation_file_has_this_version():
    assert f"\nversion: {cp.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_package_is_cited_with_the_year_and_version_that_made_the_result(imounga):
    saved = cp.load(ROOT / "tests/release/format-1/bn.nc")
    for result, version in ((imounga, cp.__version__), (saved, "0.1.0")):
        fields = entries(result)["chloride_pp"].fields
        assert fields["version"] == version
        assert int(fields["year"]) >= 2026
