"""From tasks to outcomes: a pool of worker processes, each with a supervisor for external solvers.

Nothing is imported here, so that a supervisor stays a small process.
"""

# The environment in which no library's threads compete with the runs. They read it when they are first imported.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMEXPR_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
}


def without_foreign_settings(environment: dict[str, str]) -> dict[str, str]:
    """Without the variables, meant for other programs, that would break ours or slow its compiled code."""
    ours = ("NUMBA_CACHE_DIR", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")
    foreign = {name for name in environment if name.startswith("NUMBA_") and name not in ours} | {"MPLBACKEND"}
    return {name: value for name, value in environment.items() if name not in foreign}
