"""Small recorder studies to test with."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import soundfile

from occcore.simulate import Field, Species, simulate
from occcore.simulate.classifier import Classifier, choose_clips, classify, with_verdicts
from tests.support import read

BIRDNET = "Start (s),End (s),Scientific name,Common name,Confidence,File"
ROWS = [
    "12.0,15.0,Strix varia,Barred Owl,0.5702,D:/Alder/20210501_050000.WAV",
    "15.0,18.0,Strix varia,Barred Owl,0.3835,D:/Alder/20210501_050000.WAV",
    "12.0,15.0,Corvus corax,Common Raven,0.2111,D:/Alder/20210501_050000.WAV",
    "12.0,15.0,Strix varia,Barred Owl,0.9104,D:/Birch/20210501_050000.WAV",
    "30.0,33.0,Strix varia,Barred Owl,0.4444,D:/Alder/20210502_050000.WAV",
    "30.0,33.0,Strix varia,Barred Owl,0.4444,D:/Birch/20210502_050000.WAV",
]
DETECTIONS = "\n".join([BIRDNET, *ROWS])
EFFORT = "site,start,end\nAlder,2021-05-01,2021-05-09\nBirch,2021-05-01,2021-05-09"


def owls(**more):
    return read(detections=DETECTIONS, effort=EFFORT, **more)


def verdicts(study):
    return study.matches.verdicts["verdict"].sort_index().to_dict()


@cache
def simulated(absent=False):
    """A simulation, and its clips with whether each `is_right`."""
    none = {"initial": 0, "colonization": 0} if absent else {"colonization": 0.15}
    bird = Species(name="Aus aus", common_name="Ay", events_per_day=0.2, patchiness=0.5, **none)
    field = Field(sites=20, years=2, failure_share=0, width_km=10)
    simulation, errors = (
        simulate([bird], field, 2),
        Classifier(false_per_day=(0.04,) * 4, true_bout=1),
    )
    return simulation, classify(simulation, bird.name, errors, np.random.default_rng(2))


def study_with(checked, absent=False):
    simulation, clips = simulated(absent)
    if isinstance(checked, int):
        checked = choose_clips(clips, checked, "by band", np.random.default_rng(0))
    simulation = replace(simulation, records=with_verdicts(clips, pd.Index(checked)))
    return read(records=simulation.records, effort=simulation.deployments, sites=simulation.sites)


def write_tone(path, seconds, at, hertz=3000, rate=16_000):
    """Faint noise, with a tone for the second from `at`."""
    time = np.arange(int(seconds * rate)) / rate
    tone = 0.5 * np.sin(2 * np.pi * hertz * time) * ((at <= time) & (time < at + 1))
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, tone + np.random.default_rng(0).normal(0, 0.002, len(time)), rate)
