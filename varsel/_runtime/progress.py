"""The bar that `progress=True` shows."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from varsel._runtime.extras import require
from varsel._runtime.options import check_flag

_REDRAW = 0.25  # seconds


class Bar(NamedTuple):
    advance: Callable[..., object] = lambda *_: None
    restart: Callable[[str], object] = lambda _: None  # under a new label


def check_progress(progress: bool) -> bool:
    if check_flag("progress", progress):
        require("tqdm", "tqdm", "progress=True")
    return bool(progress)


@contextmanager
def progress_bar(
    shown: bool, label: str, total: int | None = None, unit: str = "", count: Callable[[], int] | None = None
) -> Iterator[Bar]:
    """Without a `unit` there is nothing to count, and it shows the time alone.

    A kernel may run for minutes without returning. So a thread redraws the bar, and reads `count` for it.
    """
    if not shown:
        yield Bar()
        return
    tqdm, is_over = require("tqdm.auto", "tqdm", "progress=True").tqdm, threading.Event()
    style = {"unit": f" {unit}"} if unit else {"bar_format": "{desc}: {elapsed}"}
    with tqdm(desc=label, total=total, **style) as bar:

        def redraw() -> None:
            if count:
                bar.n = count()
            bar.refresh()

        def keep_drawing() -> None:
            while not is_over.wait(_REDRAW):
                redraw()

        def restart(label: str) -> None:
            bar.set_description_str(label, refresh=False)
            bar.n = bar.last_print_n = 0  # the clock runs on

        drawer = threading.Thread(target=keep_drawing, name="varsel-progress", daemon=True)
        drawer.start()
        try:
            yield Bar(bar.update, restart)
        finally:
            is_over.set()
            drawer.join()
            redraw()
