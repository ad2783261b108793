"""Wall time and peak memory."""

import sys

import pandas as pd

MODEL = "echo s SATISFIABLE; echo v 1 -2 3 0"
OWN_PEAK = "print([line for line in open('/proc/self/status') if 'VmHWM' in line][0], flush=True)"


def python(code):
    return f'{sys.executable} -S -c "import os, time; {code}"'


def test_wall_time_and_memory_are_the_solvers_own_or_blank(lab, no_report):
    # Each of two processes allocates its memory, and keeps it until some time after the other has done so too.
    wait_for_both = "[time.sleep(0.05) for _ in iter(lambda: len(os.listdir()), 2)]"
    holds = python(f"x = b'x' * 50_000_000; os.mkdir(str(os.getpid())); {wait_for_both}; time.sleep(1)")
    scripts = {
        "spike": python(f"x = b'x' * 80_000_000; del x; {OWN_PEAK}"),
        "two": f"{holds} & {holds}; wait",
        "brief": "true",
        "small": "sleep 1",
    }
    peak = {"extract": {"own_kb": r"VmHWM:\s+(\d+)"}}
    solvers = [lab.script(name, f"{script}; {MODEL}") | peak for name, script in scripts.items()]
    lab.write(instances=[lab.cnf()], solvers=[*solvers, "probsat"], runs=1)
    runs = lab.run().set_index("solver")
    memory = runs["peak_memory"]
    assert abs(memory["spike"] - 1024 * runs["own_kb"]["spike"]) < 2e6
    assert 100e6 < memory["two"] < 130e6
    assert memory["small"] < 8e6  # less than the Python process that started it
    assert pd.isna(memory["brief"]) or runs["wall_s"]["brief"] >= 1  # a stalled machine gives time to measure it
    assert pd.isna(memory["probsat"])
    assert runs["wall_s"]["small"] >= 1 > runs["cpu_s"]["small"] and (runs["wall_s"] > 0).all()
