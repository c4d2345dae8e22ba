"""Ends a child process, and its own children, once it is no longer wanted."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil


def exit_with(parent_id: int, cancelled: Callable[[], bool] = lambda: False) -> None:
    """Results are saved in one rename, so it is safe to stop at any moment."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while (
                parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE and not cancelled()
            ):
                time.sleep(0.2)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
