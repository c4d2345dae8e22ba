"""The simulated studies that ship with occcore, each with a first fit to try."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import occcore
from occcore.base.locations import SAMPLES, home
from occcore.study import shelf


@dataclass(frozen=True)
class Sample:
    folder: str
    title: str
    blurb: str
    first_fit: dict[str, Any]
    min_confidence: float | None = None
    opens_on: str = "forecast"

    def install(self) -> Path:
        """Import it once; after that it is the user's study like any other."""
        study = home() / "studies" / f"sample-{self.folder}"
        if not (study / "study.json").is_file():
            from occcore.samples.layers import add_synthetic_layers

            options = occcore.ReadOptions(min_confidence=self.min_confidence)
            read = occcore.read_study(SAMPLES / self.folder, options, name=self.title)
            if (sounds := SAMPLES / self.folder / "sounds.json").is_file():
                from occcore.samples.sounds import write_recordings

                write_recordings(sounds, recordings := home() / "recordings" / study.name)
                shelf.set_audio_folder(study, recordings)
            occcore.save_study(read.changed(simulated=True), study)
            add_synthetic_layers(study)
        return study


_URBAN = ["urbanization"]
CITY = Sample(
    "city",
    "City cameras (simulated)",
    "90 cameras over four years, and five mammals. Starts a fit that asks when coyotes colonize "
    "new sites.",
    {
        "species": ["Canis latrans"],
        "colonization": "either",
        "covariates": {"colonization": _URBAN, "persistence": _URBAN, "detection": _URBAN},
    },
)
FOREST = Sample(
    "forest",
    "Forest recorders (simulated)",
    "24 year-round recorders in two regions, and six birds scored by BirdNET. Starts a joint fit "
    "of the whole community, which takes about two minutes.",
    {
        "species": [
            *("Strix varia", "Dryocopus pileatus", "Sitta canadensis"),
            *("Poecile atricapillus", "Corvus corax", "Bonasa umbellus"),
        ],
        "colonization": {"Sitta canadensis": "boom-bust"},
        "covariates": {"detection": ["road_noise"], "persistence": ["tree_cover"]},
        "region": "region",
    },
    min_confidence=0.5,
)
RECORDER = Sample(
    "recorder",
    "Checking a classifier (simulated)",
    "20 recorders and three birds: a migrant, a resident, and one that is only an error. Listen "
    "to clips while a fit runs.",
    {"species": ["Seiurus aurocapilla"], "away": "migrates"},
    opens_on="verify",
)
ALL = [CITY, FOREST, RECORDER]
