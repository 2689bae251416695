import gc

import pytest
from hypothesis import settings

import chloride_pp as cp
from chloride_pp.result import posterior

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# At the default of 700, a tenth of a sampler's compilation goes on looking for garbage.
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def imounga():
    return cp.fit("imounga2020")


@pytest.fixture(scope="session")
def comparison(tmp_path_factory):
    """All three fits of the bundled study, and the folder that they were written to.

    The quick suite pays for it. A slow test that used it would pay again.
    """
    out = tmp_path_factory.mktemp("comparison")
    return cp.compare("imounga2020", out=out), out


@pytest.fixture(scope="session")
def whole_ledger(tmp_path_factory):
    """Of all five sources, and the folder that it was written to. Its tests are slow."""
    out = tmp_path_factory.mktemp("ledger")
    return cp.reproduce(out=out), out


@pytest.fixture
def rough_bands(monkeypatch):
    """Spare most of a forecast's cost, in a test that reads nothing of its credible band.

    A result keeps its forecasts, so ask a shared one for no new forecast under this fixture.
    """
    monkeypatch.setattr(posterior, "BAND_DRAWS", 256)


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="cores.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep on one worker the tests that share a compiled sampler, or a module's fixtures.

    A process compiles each form of model once. The group "comparison" samples imounga2020,
    "benchmarking" samples capra, and tests of the default model name their own group.
    """
    for item in items:
        if item.get_closest_marker("xdist_group"):
            continue
        shared = "comparison" in item.fixturenames or item.path.parent.name == "mcmc"
        shared = shared or item.path.name in (
            "test_comparison.py",
            "test_docs.py",
            "test_docstrings.py",
        )
        shared = shared and item.path.name != "test_graph.py"  # which compiles no sampler
        own = "benchmarking" if item.path.parent.name == "benchmarking" else item.path.stem
        item.add_marker(pytest.mark.xdist_group("comparison" if shared else own))
