"""Independent tasks, run in this process, in local worker processes or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from typing import Protocol, TypeVar

from moho_cli.ground.errors import ComputationError
from moho_cli.ground.notices import notice, progress
from moho_cli.ground.parallel.cpus import available_cpus
from moho_cli.ground.parallel.tasks import PackedFunction, inside_task, pack, unpack

T = TypeVar("T")
R = TypeVar("R")

# Enough to even out the load, few enough that messages do not cost more than tiny tasks.
_BATCHES_PER_WORKER = 8


class _Workers(Protocol):
    count: int

    def run(self, packed_function: PackedFunction, batches: list[bytes]) -> Iterator[bytes | None]:
        """The replies in order; None for a batch whose worker died at every attempt."""

    def close(self) -> None: ...


class TaskPool:
    def __init__(self, workers: _Workers | None = None) -> None:
        self._workers = workers

    def map(
        self,
        function: Callable[[T], R],
        items: Iterable[T],
        description: str | None = None,
        *,
        if_lost: Callable[[T], R] | None = None,
    ) -> list[R]:
        """`[function(item) for item in items]`, with the same notices and the same first error.

        `function` must be picklable and must not depend on the items it saw before. `if_lost` gives
        the result of an item that keeps killing its worker, which is otherwise an error.
        """
        items = list(items)
        results = self._results(function, items, if_lost)
        if description is None:
            return list(results)
        done = []
        with progress(description, len(items)) as advance:
            for result in results:
                done.append(result)
                advance(1)
        return done

    def _results(
        self, function: Callable[[T], R], items: list[T], if_lost: Callable[[T], R] | None
    ) -> Iterator[R]:
        if self._workers is None or not items:
            yield from map(function, items)
            return
        size = 1 if if_lost else max(1, len(items) // (self._workers.count * _BATCHES_PER_WORKER))
        batches = [items[start : start + size] for start in range(0, len(items), size)]
        replies = self._workers.run(PackedFunction(function), [pack(batch) for batch in batches])
        for batch, reply in zip(batches, replies, strict=True):
            if reply is not None:
                yield from unpack(reply)
            elif if_lost:
                yield from map(if_lost, batch)
            else:
                raise ComputationError(
                    "workers keep dying on the same task, most likely for lack of memory",
                    "Use fewer workers, give each more memory, or choose a coarser spacing (-I).",
                )


@contextmanager
def task_pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[TaskPool]:
    """The pool that `--workers` and `--scheduler` ask for. Inside another pool's task it is serial."""
    chosen = None if inside_task() else _choose(workers or 1, scheduler)
    with closing(chosen) if chosen else nullcontext():
        yield TaskPool(chosen)


def _choose(workers: int, scheduler: str | None) -> _Workers | None:
    if scheduler:
        from moho_cli.ground.parallel.dask_workers import DaskWorkers

        return DaskWorkers(scheduler)
    count = min(workers, available_cpus())
    if count < workers:
        notice(f"Using {count} of the {workers} workers asked for: that is how many CPUs this job may use.")
    if count == 1:
        return None
    from moho_cli.ground.parallel.local_workers import LocalWorkers

    return LocalWorkers(count)
