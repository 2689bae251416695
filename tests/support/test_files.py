import pytest

from chloride_pp import InputError
from chloride_pp.support.files import text_writer, write_together


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "full"), InputError)],
)
def test_a_failure_midway_leaves_every_earlier_file(tmp_path, fault, raised):
    first, second = tmp_path / "first", tmp_path / "second"
    first.write_text("old")
    second.write_text("old")

    def fail(path):
        path.write_text("half")
        raise fault

    with pytest.raises(raised):
        write_together({first: text_writer("new"), second: fail})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"first": "old", "second": "old"}
