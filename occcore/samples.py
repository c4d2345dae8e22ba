"""The simulated studies that ship with occcore, each with a first fit to try."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import occcore
from occcore.locations import SAMPLES, home


@dataclass(frozen=True)
class Sample:
    folder: str
    title: str
    blurb: str
    first_fit: dict[str, Any]

    def install(self) -> Path:
        """Import it once; after that it is the user's study like any other."""
        study = home() / "studies" / f"sample-{self.folder}"
        if not (study / "study.json").is_file():
            read = occcore.read_study(SAMPLES / self.folder, name=self.title)
            occcore.save_study(read.changed(simulated=True), study)
        return study


_URBAN = ["urbanization"]
CITY = Sample(
    "city",
    "City cameras (simulated)",
    "90 cameras over four years, and five mammals. Starts a fit that asks when coyotes colonize "
    "new sites.",
    {
        "species": ["Canis latrans"],
        "colonization": "pulse",
        "covariates": {"colonization": _URBAN, "persistence": _URBAN, "detection": _URBAN},
    },
)
ALL = [CITY]
