"""Workers that pause, or that get the terminal's Ctrl-C."""

import logging
import signal
from types import SimpleNamespace

import pytest

import chloride_pp as cp
from chloride_pp.running import cluster, runner


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(cluster, "LOOK_SECONDS", 0)
    monkeypatch.setattr(cluster, "STALLED_SECONDS", 0)


def test_a_run_whose_workers_are_all_paused_says_so_and_ends():
    from distributed import LocalCluster

    said, loopback = [], {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, processes=False, memory_limit="1MB", protocol="tcp", host="127.0.0.1",
        dashboard_address=None, scheduler_kwargs=loopback, silence_logs=logging.CRITICAL,
    ) as local:  # fmt: skip
        local.sync(local.workers[0].memory_manager.memory_monitor, local.workers[0])
        with pytest.raises(cp.InputError, match=r"limit of 0\.001 GB.*--memory-limit"):
            list(cluster.on_cluster(["a case"], local.scheduler_address, said.append))
    assert said[0].startswith("1 of 1 Dask workers paused for lack of memory: tcp://127.0.0.1")


def worker(status="paused", nanny="nanny", executing=0):
    metrics = {"task_counts": {"executing": executing}, "memory": 1e9}
    return {"status": status, "nanny": nanny, "metrics": metrics, "memory_limit": 1e9}


def test_only_idle_workers_without_others_data_are_restarted_and_only_while_that_helps():
    workers = {
        "stuck": worker(),
        "running": worker("running"),
        "busy": worker(executing=1),
        "no nanny": worker(nanny=None),
        "shared": worker(),
    }
    restarted, said = [], []
    client = SimpleNamespace(
        scheduler_info=lambda n_workers: {"workers": workers},
        has_what=lambda addresses: {"stuck": ["ours"], "shared": ["ours", "theirs"]},
        restart_workers=lambda addresses, raise_for_error: restarted.append(addresses),
    )
    watch, counts = cluster._Watch(client, {"ours"}, said.append), []
    for cases_left in (9, 9, 9, 8):
        watch.look(cases_left)
        counts.append(len(restarted))
    assert counts == [0, 1, 1, 2]
    assert restarted == [["stuck"], ["stuck"]]
    assert said[0].startswith("3 of 5 Dask workers paused")
    workers.clear()
    watch.look(8)
    assert said[-1] == "Waiting for a worker to join the scheduler"
    with pytest.raises(cp.InputError, match="lack of memory"):  # none came back from its restart
        watch.look(8)


def test_local_workers_leave_ctrl_c_to_the_command(monkeypatch):
    def blocks_ctrl_c(case, software):
        return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

    monkeypatch.setattr(runner, "answer", blocks_ctrl_c)
    assert [blocked for _, blocked in runner._locally(["a", "b"], 2)] == [True, True]
    assert not blocks_ctrl_c(None, None)
