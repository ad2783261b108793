"""Turn the config's `cluster.slurm` into a Dask scheduler in this process, whose workers are Slurm jobs.

dask-jobqueue starts the scheduler and writes the job scripts. `given` always stands for the keys under `cluster.slurm`,
which take precedence over the user's jobqueue.yaml. Connections use TLS by default, and Dask's HTTP servers listen
only on the loopback interface.
"""

from __future__ import annotations

import contextlib
import math
import os
import re
import shlex
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import dask
from dask_jobqueue import SLURMCluster
from distributed import Security
from distributed.utils import clean_dashboard_address

from runners._model import Cluster
from selectnts import InputError

from .slurm_jobs import JobManager, check_job, sbatch_option

_LOOPBACK = "127.0.0.1"
_KEY_ADVICE = "set cluster.slurm.shared_temp_directory to a folder of yours that every node sees"
_DEFAULT_WALLTIME = "00:30:00"  # dask-jobqueue's
_WALL_S_PER_CPU_S = 1.1
_JOB_START_S = 60


@contextlib.contextmanager
def slurm_cluster(
    cluster: Cluster, time_limit: float | None, notify: Callable[[str], None], on_failure: Callable[[], None]
) -> Iterator[tuple[str, Security | None]]:
    """Start the scheduler and its jobs, and yield the scheduler's address and the credentials that it asks for."""
    given = dict(cluster.slurm or {})
    with contextlib.ExitStack() as stack:
        security = None
        if _wants_tls(given):
            security = stack.enter_context(_temporary_credentials(_setting(given, "shared_temp_directory") or "."))
        else:
            notify("With security: false, whoever can reach the scheduler can run programs as you.")
        slurm = stack.enter_context(_start_scheduler(cluster_arguments(given, security)))

        # We pass the paths of the credentials as flags, because dask-jobqueue would not quote them in the script.
        options = slurm.new_spec["options"] | {"security": None, "worker_extra_args": worker_flags(given, security)}
        trial = _job_script(slurm, options, "trial")
        if walltime := fit_walltime(trial, given, time_limit, notify):
            options["walltime"] = walltime
        script_for = partial(_job_script, slurm, options)
        check_job(script_for("trial"))

        jobs = JobManager(cluster.slurm_jobs, script_for, notify)
        slurm.scheduler.add_plugin(jobs.tracker)
        stack.enter_context(_managing(jobs, on_failure))
        yield slurm.scheduler_address, security


def _start_scheduler(arguments: dict[str, Any]) -> SLURMCluster:
    # The scheduler's HTTP server cannot be turned off, and other users of a login node can reach it even on loopback.
    # So it is given no pages to serve, unless the user asks for the dashboard.
    settings: dict[str, Any] = {}
    if not arguments["scheduler_options"]["dashboard"]:
        settings["distributed.scheduler.http.routes"] = []
    try:
        with dask.config.set(settings):
            return SLURMCluster(**arguments)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"cluster.slurm: {error}") from None


def _job_script(slurm: SLURMCluster, options: dict[str, Any], name: str) -> str:
    address = slurm.scheduler.contact_address or slurm.scheduler.address
    return str(slurm.job_cls(address, name=name, **options).job_script())


@contextlib.contextmanager
def _managing(jobs: JobManager, on_failure: Callable[[], None]) -> Iterator[None]:
    """Run the job manager in a thread. If it gives up, call `on_failure`, and raise its error when the context ends."""
    done = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        manager = thread.submit(jobs.run_until, done)
        manager.add_done_callback(lambda _: on_failure() if manager.exception() else None)
        try:
            yield
        finally:
            done.set()
    manager.result()


def _setting(given: Mapping[str, Any], key: str) -> Any:
    """Return the config's value for the key, or else the value in jobqueue.yaml."""
    return _from_jobqueue_yaml(given, key) if given.get(key) is None else given[key]


def _from_jobqueue_yaml(given: Mapping[str, Any], key: str) -> Any:
    return dask.config.get(f"jobqueue.{given.get('config_name') or 'slurm'}.{key}", None)


def _wants_tls(given: Mapping[str, Any]) -> bool:
    security = given.get("security")
    if not isinstance(security, bool | None):
        raise InputError(f"cluster.slurm.security: expected true or false, found {security!r}")
    return security is not False


def cluster_arguments(given: Mapping[str, Any], security: Security | None) -> dict[str, Any]:
    """Return the arguments for `SLURMCluster`. It gets no workers, because `JobManager` submits the jobs."""
    scheduler = _scheduler_options(given)
    arguments = {"processes": 1, **given, "n_workers": 0, "security": security, "scheduler_options": scheduler}
    if security is None:
        return arguments
    for options in (arguments, scheduler):
        protocol = str(options.get("protocol") or "tls").removesuffix("://")
        if protocol not in ("tcp", "tls"):
            raise InputError(f"cluster.slurm: protocol {protocol} has no TLS; remove it, or add security: false")
        options.update(protocol="tls://", security=security)
    if contact := scheduler.get("contact_address") or dask.config.get("distributed.scheduler.contact-address", None):
        scheduler["contact_address"] = "tls://" + str(contact).rpartition("://")[2]
    return arguments


def _scheduler_options(given: Mapping[str, Any]) -> dict[str, Any]:
    from_yaml = _as_keywords(_from_jobqueue_yaml(given, "scheduler_options"))
    from_config = _as_keywords(given.get("scheduler_options"))
    if from_config.keys() & {"host", "interface"}:  # Dask refuses the two together
        from_yaml = {key: value for key, value in from_yaml.items() if key not in ("host", "interface")}
    options = {"dashboard": False, **from_yaml, **from_config}
    try:
        port = clean_dashboard_address(options.get("dashboard_address") or 0)[0]["port"]
    except (ValueError, UnboundLocalError):
        raise InputError("cluster.slurm.scheduler_options.dashboard_address: expected a port, such as 8787") from None
    return options | {"dashboard_address": f"{_LOOPBACK}:{port}"}


def _as_keywords(options: Any) -> dict[str, Any]:
    if not isinstance(options, dict | None):
        raise InputError(f"cluster.slurm.scheduler_options: expected keys with values, found {options!r}")
    return {key.replace("-", "_"): value for key, value in (options or {}).items()}


def worker_flags(given: Mapping[str, Any], security: Security | None) -> list[str]:
    """Return the flags of a Dask worker. Ours come after the user's, because the last of a repeated flag counts."""
    users_flags = _setting(given, "worker_extra_args") or _setting(given, "extra") or []
    if not isinstance(users_flags, list):
        raise InputError(f"cluster.slurm.worker_extra_args: expected a list of words, found {users_flags!r}")
    our_flags = ["--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"]
    if security:
        our_flags += ["--tls-ca-file", security.tls_ca_file]
        our_flags += ["--tls-cert", security.tls_worker_cert, "--tls-key", security.tls_worker_key]
    return [*users_flags, *map(shlex.quote, our_flags)]


@contextlib.contextmanager
def _temporary_credentials(shared_folder: str) -> Iterator[Security]:
    """Yield a TLS key and certificate for one campaign. They are kept in files that only the user can read."""
    try:
        fresh = Security.temporary()  # one self-signed certificate for the client, the scheduler and the workers
    except ImportError:
        raise InputError("TLS needs cryptography: in selectnts's checkout, run pip install '.[cluster]'") from None
    parent = Path(os.path.expandvars(str(shared_folder))).expanduser().absolute()
    with contextlib.ExitStack() as stack:
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix=".selectnts-tls-", dir=parent))
            key = _write_privately(Path(folder, "key.pem"), fresh.tls_worker_key)
            certificate = _write_privately(Path(folder, "certificate.pem"), fresh.tls_worker_cert)
        except OSError as error:
            raise InputError(f"cannot keep the cluster's key in {parent}: {error.strerror}; {_KEY_ADVICE}") from None
        files = {"tls_ca_file": certificate}
        for role in ("client", "scheduler", "worker"):
            files |= {f"tls_{role}_key": key, f"tls_{role}_cert": certificate}
        yield Security(require_encryption=True, **files)


def _write_privately(path: Path, text: str) -> str:
    path.touch(mode=0o600, exist_ok=False)
    if path.stat().st_mode & 0o077:  # some network file systems ignore modes
        raise InputError(f"others could read the cluster's key in {path.parent.parent}; {_KEY_ADVICE}")
    path.write_text(text)
    return str(path)


def fit_walltime(
    script: str, given: Mapping[str, Any], time_limit: float | None, notify: Callable[[str], None]
) -> str | None:
    """Return a longer walltime if the default one is too short, or else None.

    A job must last longer than one run, or every run that reaches the time limit would be lost with its worker. If the
    user chose a walltime that is too short, an error is raised.
    """
    walltime = sbatch_option(script, "t", "time", "SBATCH_TIMELIMIT")
    if walltime is None:
        return None
    if time_limit is None:
        notify(f"No time_limit is set, so make sure that each run fits in the jobs' walltime of {walltime}.")
        return None
    one_run_s = _WALL_S_PER_CPU_S * time_limit + _JOB_START_S
    recommended = _as_walltime(2 * one_run_s)
    if _is_default(script, given, walltime) and walltime_seconds(walltime) < 2 * one_run_s:
        notify(f"Asking Slurm for a walltime of {recommended}, to suit the time limit.")
        return recommended
    if walltime_seconds(walltime) < one_run_s:
        raise InputError(
            f"cluster.slurm: a run of {time_limit:g} s does not fit in the walltime of {walltime}; "
            f"give at least {_as_walltime(one_run_s)}, and better {recommended} or more"
        )
    return None


def _is_default(script: str, given: Mapping[str, Any], walltime: str) -> bool:
    default_line = f"#SBATCH -t {_DEFAULT_WALLTIME}\n"
    set_elsewhere = sbatch_option(script.replace(default_line, "", 1), "t", "time", "SBATCH_TIMELIMIT")
    return walltime == _DEFAULT_WALLTIME and given.get("walltime") is None and not set_elsewhere


def walltime_seconds(walltime: str) -> float:
    """Return a walltime in seconds. Slurm's formats are M, M:S, H:M:S, D-H, D-H:M and D-H:M:S; zero means no limit."""
    if walltime.lower() in ("unlimited", "infinite", "-1"):
        return math.inf
    match = re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", walltime)
    if not match:
        raise InputError(f'cluster.slurm: {walltime!r} is not a walltime; write one such as "12:00:00" or "2-00:00:00"')
    days, fields = match[1], [int(field) for field in match[2].split(":")]
    units = (3600, 60, 1) if days or len(fields) == 3 else (60, 1)
    seconds = 86400 * int(days or 0) + sum(field * unit for field, unit in zip(fields, units, strict=False))
    return seconds or math.inf


def _as_walltime(seconds: float) -> str:
    hours, minutes = divmod(math.ceil(seconds / 60), 60)
    return f"{hours:02}:{minutes:02}:00"
