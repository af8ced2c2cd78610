"""A progress bar for terminals and notebooks, which short jobs never show."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def progress_bar(name: str, shown: bool) -> Iterator[Callable[[float, str], None]]:
    """Yield a function of (share done, note). A bar appears a second after its first call."""
    bar: Any = None
    began = 0.0

    def report(share: float, note: str) -> None:
        nonlocal bar, began
        began = began or time.perf_counter()
        if shown and bar is None and time.perf_counter() > began + 1:
            from tqdm.auto import tqdm

            form = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            bar = tqdm(desc=name, total=1.0, leave=False, bar_format=form, miniters=0)
        if bar is not None:
            bar.set_postfix_str(note, refresh=False)
            bar.update(min(share, 1.0) - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
