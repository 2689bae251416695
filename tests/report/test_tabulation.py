import re

import pytest

import chloride_pp as cp

from helpers import small_model, survey

NAME = "<img src=x onerror=alert(1)>"


def test_a_comparison_shows_as_tables_in_jupyter(comparison):
    html = comparison[0]._repr_html_()
    assert html.count("<table") >= 6
    assert "bn and mcmc agree" in html
    # tests/references/imounga_posterior.py has 1.562 for this mean.
    assert re.search(r"alpha\[static\]</td>.*?>1\.5[5-7]", html)


def test_everything_shows_as_tables_and_users_names_stay_text(write):
    path, model = write(survey((NAME, "B", "C", "D"))), small_model(title=NAME)
    fitted = cp.fit(model, data=path, convection="10mm")
    for value in (model, cp.read(path), cp.lsq(path), fitted):
        html = value._repr_html_()
        assert "<table" in html
        assert "&lt;img src=x" in html
        assert "<img" not in html


def test_tables_are_picked_by_name_and_print_as_text(imounga):
    text = str(cp.tables(imounga, "priors"))
    assert "lognormal(median" in text
    assert "Posterior" not in text
    assert max(map(len, text.splitlines())) <= 100
    with pytest.raises(cp.InputError, match='Did you mean "posterior"'):
        cp.tables(imounga, "posteriors")
    with pytest.raises(cp.InputError, match="A str has no tables"):
        cp.tables("imounga2020")
