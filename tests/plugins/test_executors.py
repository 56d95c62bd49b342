"""Parallel sweeps give the serial verdicts. The Dask cluster is a real one, on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import netplug

SWEEP = "run ring6 --json --sweep t=0:1:0.02"
# Whichever worker first reaches t = 0.5 is killed there.
DYING = """
    import os, signal
    import netplug

    def behavior(network, settings):
        if settings["t"] == 0.5 and not os.path.exists({marker!r}):
            open({marker!r}, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return netplug.load_scenario("ring6", set=settings).behavior()

    @netplug.hookimpl
    def netplug_physical_models():
        yield netplug.PhysicalModel("dying", "", behavior, [netplug.Parameter("t", 0.1, "")])
"""


def verdicts(document):
    return [(p["parameters"], p["verdict"]) for p in document["points"]], document["intervals"]


@pytest.fixture
def dying(write, tmp_path):
    return "--plugin", write("dying.py", DYING.format(marker=str(tmp_path / "died"))), "--set", "model=dying"


@pytest.fixture
def cluster(tmp_path):
    def start(*arguments):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *options, "--scheduler-file", "scheduler.json"]
        # Elsewhere than the plugin file, which has to travel with the tasks.
        return subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)

    folder = tmp_path / "cluster"
    folder.mkdir()
    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        for _ in range(600):
            if (file := folder / "scheduler.json").exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_process_costs_no_point(cli, dying):
    assert verdicts(cli(SWEEP, *dying, "--jobs", 2).json) == verdicts(cli(SWEEP).json)
    assert Path("died").exists()


@pytest.mark.slow
def test_a_point_that_kills_every_process_fails_alone(write):
    plugin = write("deadly.py", DYING.replace("not os.path.exists({marker!r})", "True").format(marker="died"))
    options = {"set": {"model": "dying"}, "sweep": {"t": "0.4:0.6:0.005"}, "plugins": [plugin]}
    failed = [point for point in netplug.run("ring6", jobs=2, **options).points if point.verdict == "failed"]
    assert [point.parameters["t"] for point in failed] == [0.5]
    assert "workers died" in failed[0].reason


def test_dask_survives_a_worker_killed_halfway(cli, python, cluster, dying):
    found = python("-m", "netplug", *SWEEP.split(), *dying, "--scheduler", cluster, timeout=240)
    assert Path("died").exists()
    assert verdicts(found.json) == verdicts(cli(SWEEP).json)


def test_another_executor_is_chosen_by_name(write):
    source = """
        import contextlib, pathlib
        import netplug

        def connect(jobs, address):
            pathlib.Path(address).touch()
            return contextlib.nullcontext(map)

        @netplug.hookimpl
        def netplug_executors():
            yield netplug.Executor("inline", "", connect)
    """
    scenario = netplug.load_scenario("chsh", plugins=[write("inline.py", source)])
    assert netplug.run(scenario, sweep={"visibility": [1]}, scheduler="inline=here").points[0].certified
    assert os.path.exists("here")
