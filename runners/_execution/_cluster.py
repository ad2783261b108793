"""A connection to the Dask cluster that a config names."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Iterator
from typing import Any

from distributed import Client

from runners._model import Cluster
from selectnts import InputError


@contextlib.contextmanager
def connect(cluster: Cluster) -> Iterator[tuple[Client, int]]:
    """The client, and how many worker threads were asked for (0 if that is up to the cluster's owner)."""
    with contextlib.ExitStack() as stack:
        address, threads = cluster.scheduler, 0
        if address is None:
            slurm = stack.enter_context(_slurm(dict(cluster.slurm or {})))
            slurm.adapt(minimum_jobs=cluster.slurm_jobs, maximum_jobs=cluster.slurm_jobs)  # replaces jobs that end
            address, threads = slurm.scheduler_address, cluster.slurm_jobs * slurm._dummy_job.worker_cores
        try:
            client = stack.enter_context(Client(address, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        yield client, threads


def _slurm(arguments: dict[str, Any]) -> Any:
    from dask_jobqueue import SLURMCluster

    if not shutil.which("sbatch"):
        raise InputError("cluster.slurm needs sbatch, which is not on PATH: start the campaign on a login node")
    arguments["scheduler_options"] = {"dashboard": False, **arguments.get("scheduler_options", {})}
    try:
        return SLURMCluster(**arguments)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"cluster.slurm: {error}") from None
