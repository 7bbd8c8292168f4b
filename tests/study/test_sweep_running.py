"""`ems study` with real worker processes, on this machine and under Dask."""

import json
import os
import shutil
import signal
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from ems.analysis.studies import cluster
from ems.analysis.studies.jobs import pack, run_parcel
from ems.analysis.studies.pool import run_locally
from ems.cli import main
from tests.cli.processes import running
from tests.sites import tiny
from tests.study.sweeps import HEAD, study, swept

pytestmark = pytest.mark.slow

THREE_CASES = "axes: {control: {a: {}, b: {controller: hysteresis}, c: {set: {control.hlc.horizon: 40 h}}}}"


@pytest.fixture
def ems_study(capsys):
    """Gives the exit code, the JSON if there is any, and stderr."""

    def run(*arguments):
        code = main(["study", *map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        return code, json.loads(out) if out else None, err

    return run


def costs(answer):
    return [round(case["total_cost"], 3) for case in answer["cases"]]


def test_a_study_writes_its_files_and_runs_only_what_its_cache_lacks(tmp_path, ems_study, capsys):
    path, folder = study(tmp_path, THREE_CASES), tmp_path / "study-results"
    code, first, progress = ems_study(path, "--jobs", 2)
    assert (code, first["runs"], first["cached"], costs(first)) == (0, 4, 0, [100, 250, 100])
    assert "4/4" in progress
    assert {file.name for file in folder.iterdir()} == {"cache", "report.html", "results.csv"}
    assert ems_study(path)[1] == first | {"cached": 4}

    min(folder.glob("cache/*.json")).write_text('{"status": "do')
    _, mended, _ = ems_study(path)
    assert (mended["cached"], costs(mended)) == (3, costs(first))
    assert main(["study", str(path)]) == 0
    assert "250.00     100.00  150.000 %" in capsys.readouterr().out


def test_nothing_runs_if_the_last_case_has_a_mistake(tmp_path, ems_study):
    code, answer, error = ems_study(study(tmp_path, "axes: {assets.pump.max_output: [1 kW, 2 kW, -1 kW]}"))
    assert (code, answer) == (2, None)
    assert "study.yaml:4: assets.pump.max_output" in error
    assert not (tmp_path / "study-results").exists()


def test_an_output_folder_that_cannot_be_made(tmp_path, ems_study):
    code, _, error = ems_study(study(tmp_path), "--output", tmp_path / "site.yaml")
    assert (code, "the folder cannot be written" in error) == (2, True)


class Raises:
    def run(self):
        raise ValueError("no good")


class Dies:
    def run(self):
        os.kill(os.getpid(), signal.SIGKILL)


def test_a_job_that_raises_or_kills_its_process_fails_alone(tmp_path):
    sound = list(swept(study(tmp_path)).jobs.values())
    with closing(run_locally({"a": sound[0], "raises": Raises(), "dies": Dies(), "b": sound[1]}, 1)) as coming:
        answers = dict(filter(None, coming))
    assert [answer.status for answer in answers.values()] == ["optimal", "failed", "failed", "done"]
    assert answers["raises"].error == "ValueError: no good"
    assert "ended by signal 9" in answers["dies"].error


def test_a_failed_case_is_reported_and_tried_again(tmp_path, ems_study, monkeypatch):
    path = study(tmp_path, THREE_CASES)
    doomed = swept(path).cases[1].key

    def run(jobs, processes):
        return ((key, run_parcel(*pack(Raises() if key == doomed else job))) for key, job in jobs.items())

    monkeypatch.setattr("ems.cli.commands.study.run_locally", run)
    code, answer, error = ems_study(path)
    assert (code, [case["status"] for case in answer["cases"]]) == (1, ["done", "failed", "done"])
    assert "Case 2 failed: ValueError: no good" in error
    assert all("ValueError: no good" in Path(answer[file]).read_text() for file in ("csv", "report"))
    doomed = None
    code, answer, _ = ems_study(path)
    assert (code, answer["cached"], costs(answer)) == (0, 3, [100, 250, 100])


def has_ended(process):
    deadline = time.monotonic() + 20
    with suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                process.kill()
                return False
            time.sleep(0.05)
    return True


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_study_keeps_what_is_done_and_leaves_no_worker(tmp_path, ems_study, number):
    tiny(tmp_path, 1, 10, steps=4, store={})
    head = HEAD.replace("4 h", "3 d") + "foresight: false\naxes:\n  speed:\n    quick: {controller: hysteresis}\n"
    endless = "    endless: {set: {control.hlc: {step: 1 min, horizon: 24 h}}}\n"
    (path := tmp_path / "study.yaml").write_text(head + endless)
    with running("study", path, "--jobs", 1, cwd=tmp_path) as command:
        command.until(lambda: list(tmp_path.glob("study-results/cache/*.json")))
        (worker,) = psutil.Process(command.process.pid).children(recursive=True)
        assert command.stop(number) == (130 if number == signal.SIGINT else -9)
        assert "Traceback" not in command.stderr
        assert ("1 of 2 runs are kept" in command.stderr) == (number == signal.SIGINT)
    assert has_ended(worker)
    path.write_text(head)
    assert ems_study(path)[1]["cached"] == 1


def test_a_cluster_needs_none_of_the_files(tmp_path, ems_study, monkeypatch):
    from distributed import LocalCluster

    path, output, run = study(tmp_path / "site", THREE_CASES), tmp_path / "results", cluster.run_on_cluster

    def without_the_files(jobs, address):
        shutil.rmtree(path.parent)
        return run(jobs, address)

    monkeypatch.setattr("ems.cli.commands.study.run_on_cluster", without_the_files)
    loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard": False}, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path / "dask", **loopback) as local:
        code, answer, _ = ems_study(path, "--dask", local.scheduler_address, "--output", output)
    assert (code, costs(answer)) == (0, [100, 250, 100])
    assert ems_study(study(tmp_path / "site", THREE_CASES), "--output", output)[1]["cached"] == 4


def test_a_worker_of_another_version_refuses():
    assert "but the study began with 0.0.1" in run_parcel("0.0.1", b"").error


def test_a_missing_extra_or_scheduler_is_named(tmp_path, ems_study, monkeypatch, free_port):
    path, address = study(tmp_path), f"tcp://127.0.0.1:{free_port()}"
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    code, _, error = ems_study(path, "--dask", address)
    assert (code, "--dask: no scheduler answers" in error) == (2, True)
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, error = ems_study(path, "--dask", address)
    assert (code, "pip install -c constraints.txt '.[dask]'" in error) == (2, True)
