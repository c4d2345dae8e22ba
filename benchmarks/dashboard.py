"""How long screens take in a real browser: python -m benchmarks.dashboard [SITES...]

Each is a first visit, timed from the click until the page is finished and its charts are drawn:
the median of three new servers, each with a new browser profile.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import occcore
from benchmarks.scenarios import as_study
from benchmarks.tables import header, row
from occcore.fitting.collected import KEPT_DRAWS
from occcore.fitting.fit import Diagnostics
from occcore.fitting.sampling import sample
from occcore.fitting.store import save_fit
from occcore.model.resolve import make_design
from occcore.simulate import Field, simulate
from sample_data.make import CITY_SPECIES
from tests.browser.driver import Tab, chromium, server

SCREENS = [
    "Data",
    "Sites",
    "Activity",
    "Overview",
    "Fit",
    "Forecast",
    "Effects",
    "Checks",
    "Compare",
    "Timing",
    "Where",
    "Plan",
    "Report",
]
_FINISHED = """name => document.querySelector('h1')?.innerText === name
    && document.querySelector('[data-testid="stApp"][data-test-script-state="notRunning"]')
    && !document.querySelector('[data-testid="stSkeleton"]')
    && [...document.querySelectorAll('[data-testid="stVegaLiteChart"]')]
        .every(chart => chart.querySelector('canvas, svg.marks'))"""
_READING_SECONDS = 2


def visit(tab: Any, screen: str) -> float:
    began = time.perf_counter()
    tab.page.get_by_test_id("stSidebarNav").get_by_text(screen, exact=True).dispatch_event("click")
    tab.page.wait_for_function(_FINISHED, arg=screen, polling=20)
    seconds = time.perf_counter() - began
    time.sleep(_READING_SECONDS)
    return seconds


def _walk(browser: Any, study: Path) -> list[float]:
    tab, began = Tab(browser), time.perf_counter()
    with server(study.with_name("home"), "--study", study) as (address, _):
        tab.page.goto(address)
        tab.page.get_by_text("Try a sample").wait_for()
        launch = time.perf_counter() - began
        time.sleep(_READING_SECONDS)
        visits = [visit(tab, screen) for screen in SCREENS]
    tab.page.context.close()
    return [launch, *visits]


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
        # A converged fit with a cycle is the one that gives the screens most to do.
        info = fit.info.replace(
            diagnostics=Diagnostics(max_rhat=1, min_ess_bulk=500, divergences=0, draws=KEPT_DRAWS),
            species={n: s.replace(cycle_bayes_factor=20) for n, s in fit.info.species.items()},
        )
        save_fit(replace(fit, info=info, arrays=fit.arrays | repeated), study)
        launches = [_walk(browser, study) for _ in range(3)]
        row(f"{sites} sites", *np.median(launches, axis=0).round(1))


if __name__ == "__main__":
    header("seconds", "launch", *SCREENS)
    for size in map(int, sys.argv[1:] or (90, 900)):
        measure(size)
