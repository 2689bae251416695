"""The first release, as a peer. It is taken from this repository's history."""

import io
import subprocess
import tarfile
from pathlib import Path

COMMIT = "325be14"


def environment(folder: Path) -> dict[str, str]:
    """In which Python imports the release."""
    if not (copy := folder / "release").exists():
        line = ["git", "archive", COMMIT, "chloride_pp", "models"]
        archive = subprocess.run(
            line, cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(copy, filter="data")
    return {"PYTHONPATH": str(copy), "PYTHONSAFEPATH": "1"}
