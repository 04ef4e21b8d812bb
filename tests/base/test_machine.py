"""The default thread count stays within what a worker or a container was given."""

import os

import pytest

import equirisk as eq
from equirisk._base import machine


@pytest.fixture
def container(tmp_path, monkeypatch):
    """A host of 64 CPUs, and a function that lays out its control groups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    for name in ("EQUIRISK_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)

    def lay_out(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    machine._cpu_quota.cache_clear()
    yield lay_out
    machine._cpu_quota.cache_clear()


@pytest.mark.parametrize(
    ("files", "threads"),
    [
        ({}, 64),
        ({"membership": "0::/\n", "cpu.max": "max 100000\n"}, 64),
        ({"membership": "0::/\n", "cpu.max": "250000 100000\n"}, 3),
        ({"membership": "0::/a/b\n", "a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000"}, 1),
        (
            {
                "membership": "5:memory:/x\n4:cpu,cpuacct:/docker/x\n",
                "cpu,cpuacct/cpu.cfs_quota_us": "400000\n",
                "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
            },
            4,
        ),
        ({"membership": "4:cpu:/", "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "9"}, 64),
    ],
)
def test_a_containers_quota(container, files, threads):
    container(files)
    assert eq.build_info()["threads"] == threads


@pytest.mark.usefixtures("container")
@pytest.mark.parametrize(
    ("share", "threads"), [("2", 2), ("4,2", 4), ("99", 64), ("", 64), ("0", 64)]
)
def test_a_workers_share(monkeypatch, share, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", share)
    assert eq.build_info()["threads"] == threads
    monkeypatch.setenv("EQUIRISK_NUM_THREADS", "7")
    assert eq.build_info()["threads"] == 7
