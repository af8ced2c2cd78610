"""Jobs that run one at a time, in threads. A job that a newer one overtakes is dropped."""

import contextvars
import threading
import time
from collections.abc import Callable


def start(work: Callable[[], None], name: str = "rumba explorer") -> threading.Thread:
    """Work in a new thread. It gets this one's context, which some kernels need for widgets."""
    run = contextvars.copy_context().run
    thread = threading.Thread(target=run, args=[work], name=name, daemon=True)
    thread.start()
    return thread


class Job:
    """The signals that pass between a piece of work and whoever asked for it.

    Attributes
    ----------
    stale
        A newer job is waiting, so this one should return soon.
    halted
        The user wants it to end with what it has.
    done
        Its result is on show. It may go on with extras, for which nobody waits.
    """

    def __init__(self) -> None:
        self.stale, self.halted, self.done = (threading.Event() for _ in range(3))


class Worker:
    """`newest` is the job that was submitted last."""

    def __init__(self) -> None:
        self.newest, self._turn = Job(), threading.Lock()

    def submit(self, work: Callable[[Job], None]) -> None:
        """Do this as soon as the job under way gives way."""
        job, older = Job(), self.newest
        self.newest = job
        older.stale.set()

        def serve() -> None:
            try:
                with self._turn:
                    if not job.stale.is_set():
                        work(job)
            finally:
                job.done.set()

        start(serve)

    def wait(self, timeout: float | None = None) -> None:
        """Wait until the newest job is done, even if that is one submitted meanwhile."""
        began = time.monotonic()
        while job := self.newest:
            left = None if timeout is None else max(began + timeout - time.monotonic(), 0)
            if not job.done.wait(left) or job is self.newest:
                return
