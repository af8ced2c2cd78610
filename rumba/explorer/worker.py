"""One thread that always takes the newest job. A job that it has not begun is dropped."""

import contextvars
import threading
import time
from collections.abc import Callable


def start(work: Callable[[], None], name: str) -> threading.Thread:
    """Work in a new thread. It gets this one's context, which some kernels need for widgets."""
    run = contextvars.copy_context().run
    thread = threading.Thread(target=run, args=[work], name=name, daemon=True)
    thread.start()
    return thread


class Job:
    """Work for the thread, with the signals that pass between the two.

    Attributes
    ----------
    stale
        A newer job is waiting, so this one should return soon.
    halted
        The user wants it to end with what it has.
    done
        Its result is on show. It may go on with extras, for which nobody waits.
    """

    def __init__(self, work: Callable[["Job"], None]) -> None:
        self.work = work
        self.stale, self.halted, self.done = (threading.Event() for _ in range(3))


class Worker:
    """The thread exists only while it has work."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._newest: Job | None = None
        self._waiting: Job | None = None
        self._busy = self._closed = False

    def submit(self, work: Callable[[Job], None]) -> None:
        """Do this as soon as the job under way gives way."""
        with self._lock:
            if self._closed:
                return
            self._drop_jobs()
            self._newest = self._waiting = Job(work)
            if not self._busy:
                self._busy = True
                start(self._serve, "rumba explorer")

    def _drop_jobs(self) -> None:
        if self._newest:
            self._newest.stale.set()
        if self._waiting:
            self._waiting.done.set()
        self._waiting = None

    def _serve(self) -> None:
        while job := self._next_job():
            try:
                job.work(job)
            finally:
                job.done.set()

    def _next_job(self) -> Job | None:
        with self._lock:
            job, self._waiting = self._waiting, None
            self._busy = job is not None
            return job

    def halt(self) -> None:
        """Ask the newest job to end with what it has."""
        if self._newest:
            self._newest.halted.set()

    def wait(self, timeout: float | None = None) -> None:
        """Wait until the newest job is done, even if that is one submitted meanwhile."""
        began = time.monotonic()
        while job := self._newest:
            left = None if timeout is None else max(began + timeout - time.monotonic(), 0)
            if not job.done.wait(left) or job is self._newest:
                return

    def close(self) -> None:
        """End the thread, and take no more jobs."""
        with self._lock:
            self._closed = True
            self._drop_jobs()
