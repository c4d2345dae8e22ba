"""The child process that runs one job: python -m occcore.jobs.worker FOLDER CORES PARENT_PID"""

import os
import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import Timeout

from occcore.errors import InputError
from occcore.fitting.run import fit_design
from occcore.jobs.job import Job
from occcore.storage import explain


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def _stop_when_unwanted(job: Job, parent: psutil.Process) -> None:
    """Results are saved in one rename, so it is safe to stop at any moment."""
    while _is_alive(parent) and not job.marked("cancelled"):
        time.sleep(0.2)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(0)


def work(job: Job, cores: int) -> None:
    fit_design(job.study, job.design(), job.report, cores)


def main(folder: str, cores: str, parent: str) -> None:
    job = Job(Path(folder))
    try:
        with job.lock(wait=2):
            if job.marked("started") or job.marked("cancelled") or not job.marked("job.json"):
                return
            job.mark("started")
            watched = (job, psutil.Process(int(parent)))
            threading.Thread(target=_stop_when_unwanted, args=watched, daemon=True).start()
            work(job, int(cores))
            (job.folder / "job.json").unlink()
            shutil.rmtree(job.folder, ignore_errors=True)
    except Timeout:
        return  # another dashboard is running it
    except OSError as error:
        sys.exit(explain(error))
    except (InputError, MemoryError, RuntimeError) as error:
        sys.exit(" ".join(str(error).split()) or "The computer ran out of memory.")


if __name__ == "__main__":
    main(*sys.argv[1:])
