"""How long screens take in a real browser: python -m benchmarks.dashboard

Each is timed from the click until the server has finished the page, on a new server.
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import occcore
from benchmarks.scenarios import as_study
from occcore.fitting.sampling import KEPT_DRAWS, sample
from occcore.fitting.store import save_fit
from occcore.model.resolve import make_design
from occcore.simulate import Field, simulate
from sample_data.make import CITY_SPECIES
from tests.browser.driver import Tab, chromium, server

SCREENS = [
    "Data",
    "Sites",
    "Fit",
    "Forecast",
    "Effects",
    "Checks",
    "Compare",
    "Timing",
    "Plan",
    "Report",
]
_IDLE = '[data-testid="stApp"][data-test-script-state="notRunning"]'
_READING_SECONDS = 3


def _visit(tab: Any, screen: str) -> float:
    began = time.perf_counter()
    tab.page.get_by_test_id("stSidebarNav").get_by_text(screen, exact=True).dispatch_event("click")
    tab.page.wait_for_function(
        "([name, idle]) => document.querySelector('h1')?.innerText === name && "
        "document.querySelector(idle)",
        arg=[screen, _IDLE],
        polling=20,
    )
    seconds = time.perf_counter() - began
    time.sleep(_READING_SECONDS)
    return seconds


def measure(sites: int) -> None:
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        study = Path(scratch) / "study"
        opened = as_study(simulate(CITY_SPECIES, Field(sites=sites)))
        occcore.save_study(opened, study)
        # A few draws, repeated to the usual number, take as long to show as real ones.
        brief = {"chains": 2, "warmup": 20, "draws": 20, "max_draws": 20}
        fit = sample(make_design(opened, occcore.ModelSpec(species="coyote", sampler=brief)))
        repeated = {
            name: np.repeat(own, KEPT_DRAWS // 40, 0)
            for name, own in fit.arrays.items()
            if name[0] in "0c"
        }
        save_fit(replace(fit, arrays=fit.arrays | repeated), study)
        tab, began = Tab(browser), time.perf_counter()
        with server(Path(scratch) / "home", "--study", study) as (address, _):
            tab.page.goto(address)
            tab.page.get_by_text("Try a sample").wait_for()
            launch = time.perf_counter() - began
            time.sleep(_READING_SECONDS)
            for visit in ("first", "again"):
                cells = " | ".join(f"{_visit(tab, screen):.1f}" for screen in SCREENS)
                print(
                    f"| {sites} sites, {visit} | {f'{launch:.1f}' * (visit == 'first')} | "
                    f"{cells} |",
                    flush=True,
                )


if __name__ == "__main__":
    print(f"| seconds | launch | {' | '.join(SCREENS)} |\n|{'---|' * (len(SCREENS) + 2)}")
    for size in (90, 900):
        measure(size)
