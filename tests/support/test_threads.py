import io
import os

import pytest
from loky.backend import context

from chloride_pp.support.threads import cpu_count


@pytest.mark.parametrize(("quota", "cores"), [("250000 100000", 3), ("max 100000", 64)])
def test_the_cores_are_those_of_a_containers_quota(monkeypatch, quota, cores):
    with monkeypatch.context() as patch:
        patch.delenv("LOKY_MAX_CPU_COUNT", raising=False)
        patch.setattr(os, "cpu_count", lambda: 64)
        patch.setattr(os, "sched_getaffinity", lambda process: set(range(64)), raising=False)
        patch.setattr(os.path, "exists", lambda path: path == "/sys/fs/cgroup/cpu.max")
        patch.setattr(context, "open", lambda path: io.StringIO(quota), raising=False)
        found = cpu_count.__wrapped__()
    assert found == cores
