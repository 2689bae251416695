import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from helpers import HEADER

SHEET = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
# getrusage would report the peak of the parent process, if that was higher.
MEASURE = """
from chloride_pp.cli import main
try:
    main()
finally:
    print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024)
"""


def workbook(path, chunks):
    openpyxl.Workbook().save(empty := io.BytesIO())
    with (
        zipfile.ZipFile(empty) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as part:
                whole = [SHEET, *chunks, b"</sheetData></worksheet>"]
                part.writelines(whole if "sheet1" in name else [old.read(name)])


CASES = {
    "larger than 50 MB": lambda path: path.write_bytes(b"1" * 51_000_000),
    "500,000 rows": lambda path: path.write_text(HEADER + "A,5,20,1\n" * 500_001),
    "10,000 columns": lambda path: path.write_text("depth [mm]" + ",a" * 2_000_000),
    "50,000 cores": lambda path: path.write_text(
        HEADER + "".join(f"c{i},5,20,1\n" for i in range(50_001))
    ),
    "2,000 tables": lambda path: path.write_text((HEADER + "A,5,20,1\n") * 2_001),
    "bytes when unpacked": lambda path: workbook(path, [b" " * 2**20] * 160),
    "4,000,000 cells": lambda path: workbook(
        path, [b'<row r="9000"><c r="AAA9000"><v>1</v></c></row>']
    ),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("message", CASES)
def test_a_file_past_a_limit_is_refused_in_little_memory(tmp_path, message):
    CASES[message](path := tmp_path / "cores.dat")
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, "fit", path], capture_output=True, text=True, check=False
    )
    assert done.returncode == 2
    assert message in done.stderr
    assert int(done.stdout) < 600
