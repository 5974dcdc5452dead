"""A scheduler and two worker processes on loopback, each worker in a folder of its own."""

import os
import signal
import socket
from dataclasses import replace
from pathlib import Path

import distributed
import pandas as pd
import pytest

from assess import api
from assess.core import cluster
from assess.core.stages import Progress
from assess.pipeline.set_runner import execute_any
from tests.analyst import assess, write

SETTINGS = ["search.starts=20", "diagnose={checks: [retrospective, self_test], peels: 2, starts: 6, replicates: 10}"]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(**options, silence_logs=50) as local, distributed.Client(local) as client:
        client.run(os.chdir, tmp_path_factory.mktemp("elsewhere"))
        yield client


def same_tables(one, other):
    for stage, tables in one.tables.items():
        for name in tables.keys() - {"stock"}:
            pd.testing.assert_frame_equal(tables[name], other.tables[stage][name], check_exact=True)


def test_a_cluster_gives_the_same_tables_although_a_worker_is_killed_midway(fitted, client):
    victim = next(iter(client.run(os.getpid).values()))

    class Killer(Progress):
        done = 0

        def advance(self):
            self.done += 1
            if self.done == 1:
                os.kill(victim, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

    here = api.diagnose("config.yaml", out="here", overrides=SETTINGS)
    run = replace(here.run, folder=Path("there"), base=None)
    with distributed.get_task_stream(client) as stream:
        there = execute_any(run, "diagnose", False, Killer(), client.scheduler.address)
    assert there.computed == ("load", "fit", "diagnose")
    assert len(stream.data) > 3
    assert victim not in client.run(os.getpid).values()
    same_tables(here, there)


@pytest.mark.cold
def test_members_run_on_workers_that_cannot_see_their_files(example, client):
    write("trips.csv", "year,catch\n" + "".join(f"{year},{catch}\n" for year in (2000, 2001) for catch in (1, 2, 4)))
    members = "a: {method: cpue, logbook: {file: trips.csv}, formula: year}, b: {like: a, family: gamma}"
    write("set.yaml", f"{{name: s, milestone: a, members: {{{members}, c: {{like: a, formula: port}}}}}}")
    here = api.fit("set.yaml", out="here")
    with distributed.get_task_stream(client) as stream:
        there = api.fit("set.yaml", out="there", scheduler=client.scheduler.address)
    assert len(stream.data) >= 4
    assert str(there.failures["c"]) == str(here.failures["c"])
    for name in "ab":
        same_tables(here.results[name], there.results[name])


@pytest.mark.cold
def test_chains_on_a_cluster_are_those_of_one_machine(fitted, client):
    settings = ["sample={chains: 2, draws: 50, warmup: 50, acceptance: 0.8}"]
    here = api.sample("config.yaml", out="here", overrides=settings)
    with distributed.get_task_stream(client) as stream:
        there = api.sample("config.yaml", out="there", overrides=settings, scheduler=client.scheduler.address)
    assert len(stream.data) >= 2
    same_tables(here, there)


def test_workers_with_another_version_are_refused(example, client, monkeypatch):
    monkeypatch.setitem(cluster._versions(), "jax", "0.0.1")
    result = assess(f"fit config.yaml --scheduler {client.scheduler.address}")
    assert (result.exit_code, "this command's is 0.0.1" in result.stderr) == (1, True)


def test_a_scheduler_that_does_not_answer_is_a_clear_error(example, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        result = assess(f"fit config.yaml --scheduler tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (result.exit_code, "No Dask scheduler answers" in result.stderr) == (1, True)


def test_an_address_that_needs_certificates_says_so(example, client):
    result = assess(f"load config.yaml --scheduler {client.scheduler.address.replace('tcp:', 'tls:')}")
    assert (result.exit_code, "no certificates" in result.stderr) == (1, True)


def test_a_scheduler_without_assess_is_refused(example, client, monkeypatch):
    def missing(*_):
        raise ModuleNotFoundError("No module named 'assess'")

    monkeypatch.setattr(distributed.Client, "run_on_scheduler", missing)
    result = assess(f"load config.yaml --scheduler {client.scheduler.address}")
    assert (result.exit_code, "The scheduler cannot import assess" in result.stderr) == (1, True)
