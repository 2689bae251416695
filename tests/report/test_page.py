import os
import re
import shutil
import subprocess

import pytest

import chloride_pp as cp

from helpers import figure_texts, small_model, survey


def test_the_comparison_page_is_self_contained_and_draws_every_fit(comparison):
    page = (comparison[1] / "comparison.html").read_text(encoding="utf-8")
    assert not re.search(r'<script|<link|url\(|(src|href)="(?!data:)', page)
    reliability, posterior, new_core, profiles, cores = figure_texts(page)
    assert {"bn-histogram", "bn", "mcmc"} <= reliability & new_core & profiles
    assert {"bn", "mcmc", "alpha[static]"} <= posterior
    assert "cyclic-12" in cores
    assert "CC BY 4.0" in page


def test_users_names_stay_text(write, tmp_path):
    names = ("<b>pier</b>", r"$\frac$", "橋\x1b[31m", "_x", "=1+1")
    cp.fit(
        small_model(title="<script>"), data=write(survey(names)), convection="10mm", out=tmp_path
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "<b>" not in page
    assert "&lt;b&gt;pier" in page
    assert "'=1+1," in (tmp_path / "readings-as-read.csv").read_text(encoding="utf-8")
    assert {"<b>pier</b>", "=1+1", r"$\frac$", "_x"} <= figure_texts(page)[0]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    (out / "cores.csv").write_text(survey(("<img src=x onerror=alert(1)>", "B", "C", "D")))
    limit = {"cover": "50mm", "threshold": 0.05, "years": [20, 60]}
    return cp.fit(small_model(), data=out / "cores.csv", convection="10mm", out=out, **limit), out


def test_the_report_opens_with_the_answer(report):
    result, out = report
    page, assessed = (out / "report.html").read_text(encoding="utf-8"), result.reliability()
    now = float(assessed["probability"].sel(year=20).item())
    assert assessed["now_probability"].item() == now
    parts = [
        f"now, after 20 years of exposure, is {now:.0%} (between",
        "service life",
        "can be trusted",
        "What to do next",
        "Profiles of the cores",
        "Appendix",
        "A new core",
        "Assumptions",
        "How to cite",
    ]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert "left out" in figure_texts(page)[1]
    assert (out / "reliability.csv").read_text().startswith("group,year,probability,q05,q95,beta")


def test_the_report_in_a_browser(report, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("no Chromium is installed, so the report is not tested in a browser")
    probe = """<script>onload = () => document.title = JSON.stringify([
        [...document.images].map(i => i.naturalWidth > 0),
        document.documentElement.scrollWidth <= innerWidth,
        document.body.innerText.includes("<img src=x onerror=alert(1)>")])</script>"""
    page = tmp_path / "probed.html"  # alone in its folder, so it can lean on no other file
    page.write_bytes((report[1] / "report.html").read_bytes() + probe.encode())
    command = [
        browser,
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)

    def browse(*flags):
        return subprocess.run(
            [*command, *flags, page.as_uri()], capture_output=True, check=True, timeout=120
        ).stdout

    assert b"<title>[[true,true,true,true,true,true],true,true]</title>" in browse("--dump-dom")
    browse(f"--print-to-pdf={tmp_path / 'printed.pdf'}")
    assert 2 <= len(re.findall(rb"/Type ?/Page\b", (tmp_path / "printed.pdf").read_bytes())) <= 7
    if shutil.which("pdftotext"):
        read = ["pdftotext", "-l", "1", tmp_path / "printed.pdf", "-"]
        first = " ".join(
            subprocess.run(read, capture_output=True, check=True).stdout.decode().split()
        )
        assert "Share of the surface" in first
        assert "thin spots corrode first" in first  # the last of the next steps
        assert "Each core" not in first
