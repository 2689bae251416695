import os
import subprocess
import sys
from importlib.metadata import version

import pytest

# Another process moves the temporary file into place just before this one does.
OVERTAKEN = """
import os
from pathlib import Path

def overtaken(self, target, replace=Path.replace):
    if "arviz" in self.parts:
        os.replace(self, target)
        print("overtaken")
    return replace(self, target)

Path.replace = overtaken
from chloride_pp.support.arviz_import import import_arviz
print(import_arviz().rhat.__name__)
"""


@pytest.mark.skipif(
    sys.platform != "linux" or not version("arviz").startswith("0.23."),
    reason="only ArviZ 0.23 saves the date, and only Linux lets the test choose where",
)
def test_it_survives_another_process_saving_the_date_first(tmp_path):
    run = subprocess.run(
        [sys.executable, "-c", OVERTAKEN],
        env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.stdout.split() == ["overtaken", "rhat"], run.stderr
    assert "undergoing" not in run.stderr
