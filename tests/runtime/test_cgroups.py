"""Limits are found on the process's own cgroup and on those above it, in mock trees of both versions."""

import os
from pathlib import Path

import pytest
from processes import on_linux

from hipm.runtime import resources

pytestmark = on_linux

MIB = 2**20
V2 = "0::/slurm/job/step\n"
V1 = "5:cpu,cpuacct:/slurm/job/step\n4:memory:/slurm/job/step\n1:name=systemd:/other\n0::/\n"


@pytest.fixture
def mock(monkeypatch, tmp_path):
    from hipm.runtime import cgroups

    def forget():
        cgroups._groups.cache_clear()
        cgroups.cpu_quota.cache_clear()

    def build(membership, files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        monkeypatch.setattr(
            Path, "read_text", lambda path: membership if path == Path("/proc/self/cgroup") else read(path)
        )
        forget()

    read = Path.read_text
    monkeypatch.setattr(cgroups, "CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    yield build
    forget()


def quota_v1(group, quota):
    return {f"cpu/{group}cpu.cfs_quota_us": quota, f"cpu/{group}cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("membership", "files", "cpus"),
    [
        (V2, {"slurm/job/step/cpu.max": "250000 100000"}, 3),
        (V2, {"slurm/job/step/cpu.max": "max 100000", "slurm/cpu.max": "500000 100000"}, 5),
        (V2, {"slurm/job/step/cpu.max": "max 100000", "slurm/other/cpu.max": "100000 100000"}, 64),
        (V1, quota_v1("slurm/job/step/", -1) | quota_v1("slurm/job/", 400_000), 4),
        ("5:cpu:/docker/1f/inner\n", quota_v1("", 600_000) | quota_v1("inner/", 200_000), 2),
        ("0::/\n", {"cpu.max": "50000 100000"}, 1),
        ("nonsense", {}, 64),
    ],
    ids=["own", "parent", "sibling", "version 1", "the host's path", "container", "unreadable"],
)
def test_the_cpus(mock, membership, files, cpus):
    mock(membership, files)
    assert resources.usable_cpus() == cpus


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (V2, {"slurm/job/step/memory.max": 150 * MIB, "slurm/job/step/memory.current": 50 * MIB}),
        (
            V2,
            {
                "slurm/job/step/memory.max": "max",
                "slurm/job/step/memory.current": 10 * MIB,
                "slurm/job/memory.max": 900 * MIB,
                "slurm/job/memory.current": 850 * MIB,
                "slurm/job/memory.stat": f"anon 1\nactive_file {20 * MIB}\ninactive_file {30 * MIB}",
            },
        ),
        (
            V1,
            {
                "memory/slurm/job/step/memory.limit_in_bytes": 2**63 - 4096,
                "memory/slurm/memory.limit_in_bytes": 900 * MIB,
                "memory/slurm/memory.usage_in_bytes": 850 * MIB,
                "memory/slurm/memory.stat": f"inactive_file 0\ntotal_inactive_file {50 * MIB}",
            },
        ),
        (
            V2,
            {
                "slurm/job/step/memory.max": 900 * MIB,
                "slurm/job/step/memory.high": "max",
                "slurm/job/memory.max": "max",
                "slurm/job/memory.high": 150 * MIB,
                "slurm/job/memory.current": 50 * MIB,
            },
        ),
        (
            V2,
            {
                "slurm/job/step/memory.max": 900 * MIB,
                "slurm/job/step/memory.current": 890 * MIB,
                "slurm/job/step/memory.stat": f"slab_reclaimable {90 * MIB}\nslab {95 * MIB}",
            },
        ),
    ],
    ids=["own", "siblings and cached files", "version 1", "memory.high", "reclaimable slab"],
)
def test_the_memory(mock, membership, files):
    mock(membership, files)
    assert resources.usable_memory() == 100 * MIB
    with pytest.raises(MemoryError, match=r"needs 0\.20 GiB, and 0\.10 GiB are available"):
        resources.require_memory(200 * MIB, "it")
