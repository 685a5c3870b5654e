"""The one place where work is spread over threads or a cluster, with progress and cancel."""

import contextlib
import dataclasses
import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from .errors import Cancelled
from .memory import default_budget

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


class Cluster(Protocol):
    """Workers in other processes; see `cluster.DaskCluster`."""

    def slots(self) -> int: ...

    def bind(self, function: Callable[..., Any], shared: tuple) -> Callable[[Any], Any]:
        """Send `shared` to the workers, and return a function that submits one chunk."""

    def wait(self, future: Any, seconds: float) -> bool: ...


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Runner:
    """Runs `function(chunk, *shared)` for each chunk and yields the results in order.

    Keep a chunk well under a second, so that cancel is prompt. No result may depend on `threads`,
    `memory` (the budget in bytes) or `cluster`: seed by chunk, and cut chunks by the data alone
    wherever the cut affects rounding. Only a few results are held at a time.
    """

    threads: int = field(default_factory=available_threads)
    memory: int = field(default_factory=default_budget)
    on_progress: Callable[[float], None] = lambda fraction: None
    is_cancelled: Callable[[], bool] = lambda: False
    cluster: Cluster | None = None

    def check(self) -> None:
        if self.is_cancelled():
            raise Cancelled

    def progress(self, fraction: float) -> None:
        """Report the share done, from 0 to 1, and stop if the user has cancelled."""
        self.check()
        self.on_progress(fraction)

    def part(self, start: float, end: float) -> "Runner":
        """A runner whose progress from 0 to 1 fills this one's from `start` to `end`."""
        return dataclasses.replace(
            self, on_progress=lambda done: self.on_progress(start + (end - start) * done)
        )

    def step(self, index: int, count: int) -> "Runner":
        """The `index`-th of `count` equal parts."""
        return self.part(index / count, (index + 1) / count)

    def map(
        self, function: Callable[..., Result], chunks: Sequence[Chunk], *shared: Any
    ) -> Iterator[Result]:
        """On this machine's threads. The function may be a closure."""
        with single_threaded_blas(), futures.ThreadPoolExecutor(self.threads) as pool:
            yield from self._in_order(
                lambda chunk: pool.submit(function, chunk, *shared), _wait, chunks, self.threads
            )

    def each(self, function: Callable[..., Any], chunks: Sequence[Chunk], *shared: Any) -> None:
        """Like `map`, for a function that fills its own part of a shared array."""
        for _ in self.map(function, chunks, *shared):
            pass

    def distribute(
        self, function: Callable[..., Result], chunks: Sequence[Chunk], *shared: Any
    ) -> Iterator[Result]:
        """Like `map`, but on the cluster if there is one.

        The function must stand at module level under `algorithms/`, leave its arguments unchanged
        (they may be read-only), and return all that it makes. `shared` is sent once.
        """
        if self.cluster is None:
            return self.map(function, chunks, *shared)
        submit = self.cluster.bind(function, shared)
        return self._in_order(submit, self.cluster.wait, chunks, self.cluster.slots())

    def _in_order(
        self,
        submit: Callable[[Chunk], Any],
        wait: Callable[[Any, float], bool],
        chunks: Sequence[Chunk],
        slots: int,
    ) -> Iterator[Any]:
        pending: deque[Any] = deque()
        submitted, total = 0, len(chunks)
        try:
            for done in range(total):
                self.check()
                while submitted < min(total, done + 2 * slots):
                    pending.append(submit(chunks[submitted]))
                    submitted += 1
                while not wait(pending[0], _POLL_SECONDS):
                    self.check()
                yield pending.popleft().result()
                self.on_progress((done + 1) / total)
        finally:
            for future in pending:
                future.cancel()


def spans(count: int, length: int) -> list[slice]:
    """Consecutive slices of at most `length` that cover `range(count)`."""
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


class OnDemand(Sequence[Chunk]):
    """Chunks that are made, or read from disk, only as the runner reaches them."""

    def __init__(self, count: int, make: Callable[[int], Chunk]) -> None:
        self._count, self._make = count, make

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._make(range(self._count)[index])


def _wait(future: futures.Future, seconds: float) -> bool:
    return bool(futures.wait([future], seconds).done)


class _BlasLimit:
    """Counts its users, because two algorithms may run at once and finish in either order."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._restore = contextlib.ExitStack()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0 and (controller := _blas_controller()):
                self._restore.enter_context(controller.limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._restore.close()


@functools.cache
def _blas_controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # Then speed suffers, and rounding follows the number of cores.
        return None
    return ThreadpoolController()


single_threaded_blas = _BlasLimit()
