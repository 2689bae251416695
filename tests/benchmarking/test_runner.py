import json
import subprocess
import sys
import time
from dataclasses import replace

import pandas as pd
import pytest

import chloride_pp as cp
from chloride_pp.benchmarking.recovery import rank, recover
from chloride_pp.benchmarking.subject import Design, Subject
from chloride_pp.running import cases as cases_module
from chloride_pp.running import cluster as cluster_module
from chloride_pp.running.cases import Case, answer, software
from chloride_pp.running.runner import run_cases
from chloride_pp.support.progress import silent

from helpers import changed, zoned_survey


@pytest.fixture(scope="module")
def subject():
    return Subject.of("capra", {})


def ranks(subject, count):
    return [Case(rank, subject, seed, {"fit": "bn"}) for seed in range(count)]


@pytest.mark.slow
def test_an_interrupted_run_resumes_with_the_same_answers(subject, tmp_path):
    def stop_midway(message):
        if "pass 3 " in message:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_cases(ranks(subject, 6), tmp_path, 1, None, stop_midway)
    damaged, *_ = tmp_path.glob("*.json")
    damaged.write_text(damaged.read_text()[:20])
    resumed, reused = run_cases(ranks(subject, 6), tmp_path, 2, None, silent)
    assert reused == 2
    assert resumed == run_cases(ranks(subject, 6), None, 1, None, silent)[0]


def test_no_case_shares_its_key_with_one_of_other_settings(subject, monkeypatch):
    case = Case(recover, subject, 1, {"design": Design(), "fit": "bn"})
    model, table = cp.load_model("capra"), subject.readings.table
    others = [
        replace(case, seed=2),
        replace(case, measure=rank),
        replace(case, settings={"design": Design(noise=2), "fit": "bn"}),
        replace(case, settings={"design": Design(), "fit": "mcmc"}),
        *(
            replace(case, subject=other)
            for other in (
                Subject.of(changed(model, "noise", nu=5.0), {}),
                Subject.of("capra", {"cover": "21mm"}),
                replace(subject, truth=dict(subject.truth) | {"fc": 50.0}),
                replace(subject, readings=replace(subject.readings, table=table[1:])),
            )
        ),
    ]
    keys = {case.key, *(other.key for other in others)}
    assert replace(case, subject=Subject.of("capra", {})).key == case.key
    monkeypatch.setattr(cases_module, "software", lambda: "a later version")
    assert len(keys | {replace(case).key}) == len(others) + 2


def test_a_refusal_is_kept_but_a_crash_is_tried_again(subject, tmp_path):
    def refuse(subject, seed):
        raise cp.InputError("No answer here.")

    def crash(subject, seed):
        raise MemoryError("full")

    both = [Case(refuse, subject, 0), Case(crash, subject, 0)]
    answers, _ = run_cases(both, tmp_path, 1, None, silent)
    assert [tuple(each) for each in answers.values()] == [
        (None, "No answer here.", False),
        (None, "MemoryError: full", True),
    ]
    assert run_cases(both, tmp_path, 1, None, silent)[1] == 1


def test_a_worker_with_other_software_is_refused(subject):
    assert answer(ranks(subject, 1)[0], software()).found
    with pytest.raises(cp.InputError, match="another version"):
        answer(ranks(subject, 1)[0], "other")


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, each in an empty folder of its own."""
    processes, file = [], tmp_path / "scheduler.json"

    def start(*arguments):
        (folder := tmp_path / f"process-{len(processes)}").mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not (file.exists() and file.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, tmp_path):
    address, workers = cluster

    def kill_one(message):
        if "pass 5 " in message:
            workers[0].kill()

    run = {"source": "capra", "seeds": 3, "seed": 3}
    remote = cp.benchmark("calibration", **run, scheduler=address, out=tmp_path, progress=kill_one)
    assert [worker.poll() is None for worker in workers] == [False, True]
    local = cp.benchmark("calibration", **run, workers=1)
    assert remote.ok
    assert remote.cases == {"total": 18, "reused": 0, "on": "dask"}
    assert remote.rows.equals(local.rows)
    assert remote.to_dict()["ranks"] == local.to_dict()["ranks"]
    assert len(list((tmp_path / "cases").iterdir())) == 18
    assert not any(any(folder.iterdir()) for folder in tmp_path.glob("process-*"))


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_cluster_that_loses_a_worker_ranks_structures_as_a_local_run_does(cluster):
    address, workers = cluster

    def kill_one(message):
        if "pass 2 " in message:
            workers[0].kill()

    stock = pd.concat(zoned_survey(cores=6, seed=i).assign(bridge=f"B{i}") for i in range(6))
    run = {"each": "bridge", "cover": 70, "threshold": 0.05}
    remote = cp.fit(stock.reset_index(drop=True), **run, scheduler=address, progress=kill_one)
    assert [worker.poll() is None for worker in workers] == [False, True]
    assert len(remote.structures) == 6
    assert remote.to_dict() == cp.fit(stock.reset_index(drop=True), **run, workers=1).to_dict()


def test_a_scheduler_that_does_not_answer_is_named(subject, monkeypatch):
    import socket

    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(cp.InputError, match="No Dask scheduler answers"):
            run_cases(ranks(subject, 1), None, None, address, silent)
