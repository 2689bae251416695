"""An earlier release, as a peer. It is taken from this repository's history."""

import io
import subprocess
import tarfile
from pathlib import Path

COMMITS = {"0.1.0": "325be14", "0.2.0": "57fe07a"}


def environment(folder: Path, version: str = "0.1.0") -> dict[str, str]:
    """In which Python imports the release."""
    if not (copy := folder / f"release-{version}").exists():
        line = ["git", "archive", COMMITS[version], "chloride_pp", "models"]
        archive = subprocess.run(
            line, cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(copy, filter="data")
    return {"PYTHONPATH": str(copy), "PYTHONSAFEPATH": "1"}
