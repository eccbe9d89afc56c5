"""Run tasks on this machine's cores or on a Dask cluster. A record is the same wherever made."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from ..topologies import InputError, MachineError
from ..traffic.workload.options import require_within
from ..traffic.workload.playback import Progress
from ..traffic.workload.record import Record
from .simulator import Task, simulate_task

MAX_JOBS = 1024
# A worker takes about this long to start, so a job that ends sooner gets none.
WORKER_DELAY = 1.5
CONNECT_SECONDS = 10


def run_tasks(
    tasks: Sequence[Task],
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Record]:
    """Return the tasks' records, in the tasks' order. `jobs=None` uses every core."""
    require_within("--jobs", jobs, 1, MAX_JOBS)
    meter = _Meter(tasks, progress)
    if scheduler is not None:
        return _on_dask(tasks, scheduler, meter)
    return WorkerPool(tasks, meter).work(min(jobs or _cores(), len(tasks)) - 1)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Meter:
    """Adds up the progress of all tasks, from any thread."""

    def __init__(self, tasks: Sequence[Task], progress: Progress | None) -> None:
        self._progress = progress
        self._each = [0] * len(tasks)
        self._done, self._total = 0, sum(task.size for task in tasks)
        self._lock = threading.Lock()

    def of(self, index: int) -> Progress:
        def report(done: int, _total: int) -> None:
            with self._lock:
                self._done += done - self._each[index]
                self._each[index] = done
                if self._progress:
                    self._progress(self._done, self._total)

        return report


class WorkerPool:
    """This process starts on the tasks at once; workers join it if they are still worth starting.

    The standard pools cannot be stopped in a task; loky's workers outlive a killed parent.
    """

    def __init__(self, tasks: Sequence[Task], meter: _Meter) -> None:
        self._tasks, self._meter = tasks, meter
        self._waiting = deque(range(len(tasks)))
        self._outcomes: dict[int, Record | Exception] = {}
        self._changed = threading.Condition()
        self._over = threading.Event()
        self._workers: list[BaseProcess] = []

    def work(self, workers: int) -> list[Record]:
        threads = [threading.Thread(target=self._lead_worker, daemon=True) for _ in range(workers)]
        try:
            for thread in threads:
                thread.start()
            for index in self._claim():
                self._finish(index, simulate_task(self._tasks[index], self._meter.of(index)))
            return [self._record(index) for index in range(len(self._tasks))]
        finally:
            with self._changed:
                self._over.set()
                for worker in self._workers:
                    worker.kill()
                    worker.join()

    def _claim(self) -> Iterator[int]:
        with suppress(IndexError):
            while True:
                yield self._waiting.popleft()

    def _finish(self, index: int, outcome: Record | Exception) -> None:
        with self._changed:
            self._outcomes[index] = outcome
            self._changed.notify()

    def _record(self, index: int) -> Record:
        with self._changed:
            self._changed.wait_for(lambda: index in self._outcomes)
        if isinstance(outcome := self._outcomes[index], Exception):
            raise outcome
        return outcome

    def _lead_worker(self) -> None:
        self._over.wait(WORKER_DELAY)
        # A fork would copy the locks that other threads hold.
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        with ours:
            try:
                with theirs, self._changed:
                    if self._over.is_set() or not self._waiting:
                        return
                    worker = context.Process(target=_serve, args=(theirs,), daemon=True)
                    worker.start()
                    self._workers.append(worker)
                ours.recv()
            except (EOFError, OSError):
                return  # the others do its share
            for index in self._claim():
                self._finish(index, outcome := self._delegate(ours, index))
                if isinstance(outcome, Exception):
                    self._waiting.clear()

    def _delegate(self, worker: "Connection", index: int) -> Record | Exception:
        report = self._meter.of(index)
        try:
            worker.send(self._tasks[index])
            while isinstance(message := worker.recv(), tuple):
                report(*message)
        except (EOFError, OSError):
            return MachineError("a worker process died, perhaps for lack of memory; lower --jobs")
        except Exception as error:  # it would otherwise end this thread, and leave `work` waiting
            return error
        outcome: Record | Exception = message
        return outcome


def _serve(parent: "Connection") -> None:
    """A worker's life. It ends with its parent, since the next message then fails."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what a plug-in prints must not spoil --json
    with suppress(EOFError, OSError):
        parent.send("ready")
        while True:
            task = parent.recv()
            try:
                parent.send(simulate_task(task, lambda *progress: parent.send(progress)))
            except Exception as error:
                parent.send(error)


def _on_dask(tasks: Sequence[Task], address: str, meter: _Meter) -> list[Record]:
    try:
        import distributed
    except ImportError:
        raise MachineError("--scheduler needs Dask: pip install 'mplslab[dask]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"--scheduler: no Dask scheduler at {address!r}: {cause}") from None
    with client:
        submit: Callable[..., object] = client.submit
        futures = {submit(simulate_task, task, pure=False): at for at, task in enumerate(tasks)}
        records = {}
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                at = futures[future]
                records[at] = future.result()
                meter.of(at)(tasks[at].size, tasks[at].size)
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise MachineError(f"--scheduler: the cluster gave up a run: {error}") from None
    return [records[at] for at in range(len(tasks))]
