from typer.testing import CliRunner

from chloride_pp.cli.commands import app


def test_a_missing_flag_is_named():
    """Typer 0.16 does not notice it under a newer Click."""
    done = CliRunner().invoke(app, ["export-bif", "capra"], catch_exceptions=False)
    assert done.exit_code == 2
    assert "Missing option" in done.output
