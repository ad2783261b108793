"""The code that executes runs. Start reading at `pool.py`.

The processes form a tree: the main process starts the workers, a worker starts a supervisor if it runs external
solvers, and the supervisor starts those solvers. This file imports nothing, so that a supervisor stays a small process.
"""

# These variables keep libraries from starting threads that would compete with the runs.
# A library reads them only when it is first imported.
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
    """Return the environment without the numba and matplotlib settings that are meant for other programs.

    They could break this program, or slow down its compiled code.
    """
    allowed = ("NUMBA_CACHE_DIR", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")
    foreign = {name for name in environment if name.startswith("NUMBA_") and name not in allowed} | {"MPLBACKEND"}
    return {name: value for name, value in environment.items() if name not in foreign}
