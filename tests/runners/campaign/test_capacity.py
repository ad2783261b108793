"""The default number of workers, on made-up machines of 4 cores with 2 threads each."""

from types import SimpleNamespace

import pytest

from runners._execution.capacity import default_workers

GB = 2**30
V1, V2 = "4:memory:/job\n1:cpu,cpuacct:/job\n", "0::/job/step\n"

# CPUs allowed, memory available, /proc/self/cgroup, files under /sys/fs/cgroup, workers
MACHINES = {
    "physical cores": (range(8), 64 * GB, V2, {"job/cpu.max": "max 100000", "job/memory.max": "max"}, 4),
    "affinity to two cores' threads": ([0, 4, 1, 5], 64 * GB, V2, {}, 2),
    "little memory": (range(8), 0.6 * GB, V2, {}, 2),
    "no memory": (range(8), 0, V2, {}, 1),
    "v2 quota on a parent": (range(8), 64 * GB, V2, {"job/cpu.max": "250000 100000"}, 2),
    "v2 quota below one CPU": (range(8), 64 * GB, V2, {"cpu.max": "50000 100000"}, 1),
    "v2 memory": (range(8), 64 * GB, V2, {"job/step/memory.max": 800 * 2**20}, 3),
    "v1 memory": (range(8), 64 * GB, V1, {"memory/job/memory.limit_in_bytes": GB // 2}, 2),
    "v1 quota": (
        range(8),
        64 * GB,
        V1,
        {"cpu,cpuacct/job/cpu.cfs_quota_us": 300000, "cpu,cpuacct/job/cpu.cfs_period_us": 100000},
        3,
    ),
}


@pytest.mark.parametrize(("cpus", "memory", "groups", "limits", "workers"), MACHINES.values(), ids=MACHINES)
def test_default_workers(lab, monkeypatch, cpus, memory, groups, limits, workers):
    files = {f"sys/devices/system/cpu/cpu{i}/topology/thread_siblings_list": f"{i % 4},{i % 4 + 4}" for i in range(8)}
    files |= {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in files.items():
        (lab.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (lab.folder / name).write_text(f"{text}\n")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(cpus), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=memory))
    lab.write()
    assert default_workers(lab.plan(), lab.folder) == workers
