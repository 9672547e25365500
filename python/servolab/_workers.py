"""Processes that run the trials of Python methods, which on threads would take turns."""

import os
import signal
import threading
import time
from types import ModuleType

from . import _native
from ._methods import Method

_job: tuple[bytes, str]
_worker: _native.Worker | None = None


class Pool:
    """The processes of one study. Classes travel by value, so those of a script or a notebook arrive too."""

    def __init__(self, task: str, jobs: int, classes: list[type[Method]], plugins: list[ModuleType]) -> None:
        import cloudpickle
        import loky

        for module in plugins:
            cloudpickle.register_pickle_by_value(module)
        try:
            job = cloudpickle.dumps(classes), task
        except Exception as error:
            cause = f"the Python methods cannot be sent to other processes: {error}"
            raise _native.Error(f"{cause}\n help: make that in `start`, or run with one job") from error
        self._executor = loky.ProcessPoolExecutor(jobs, initializer=_begin, initargs=(job, os.getpid()))
        self._waiting: set[int] = set()

    def run(self, start: int, end: int) -> str:
        """Wait for the outcomes of these runs."""
        self._waiting.add(start)
        try:
            answer: str = self._executor.submit(_run, start, end).result()
            return answer
        finally:
            self._waiting.discard(start)

    def stop(self) -> None:
        """End the processes, without waiting for any trial."""
        self._executor.shutdown(kill_workers=bool(self._waiting))


def _begin(job: tuple[bytes, str], parent: int) -> None:
    global _job
    _job = job
    # Ctrl-C reaches every process of a terminal, and it is for the parent to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    """Exit once the parent has gone, as it has no chance to say so when it is killed."""
    adopted_by = os.getppid()
    while os.getppid() == adopted_by and (os.name == "nt" or adopted_by == parent):
        time.sleep(0.5)
    os._exit(1)


def _run(start: int, end: int) -> str:
    global _worker
    if _worker is None:
        import cloudpickle

        registry = _native.Registry()
        for cls in cloudpickle.loads(_job[0]):
            registry = registry.adding(cls, cls._declared(""))
        _worker = _native.Worker(registry, _job[1])
    return _worker.run(start, end)
