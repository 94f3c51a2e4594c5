"""How many CPUs this process may use."""

import os

_BATCH_VARIABLES = ("SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS", "LSB_DJOB_NUMPROC", "OMP_NUM_THREADS")
_limit: int | None = None


def available_cpus() -> int:
    """The CPUs of the process's affinity mask, or fewer if a batch system granted fewer."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    counts += [int(os.environ[name]) for name in _BATCH_VARIABLES if os.environ.get(name, "").isdecimal()]
    return min(count for count in counts if count > 0)


def limit_threads(count: int | None) -> None:
    global _limit
    _limit = count


def threads() -> int:
    """Threads for transforms."""
    return min(_limit or available_cpus(), available_cpus())
