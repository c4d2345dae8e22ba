"""Writes the simulated sample studies: python -m sample_data.make"""

import json
from pathlib import Path

import pandas as pd

from occcore.simulate import Field, Species, simulate

SEED = 2017
CITY_FIELD = Field(unsurveyed_seasons=(9,))
CITY_SPECIES = (
    Species(
        name="Canis latrans",
        common_name="Coyote",
        shape="pulse",
        peak="Fall",
        amplitude=1.8,
        colonization_effect=-0.5,
        detection_effect=-0.2,
        seasonal_activity=0.25,
        most_active_day=30,
    ),
    Species(
        name="Didelphis virginiana",
        common_name="Virginia opossum",
        shape="boom-bust",
        peak="Spring",
        amplitude=0.9,
        persistence=0.6,
        colonization_effect=0.4,
        seasonal_activity=0.3,
    ),
    Species(
        name="Procyon lotor",
        common_name="Raccoon",
        colonization=0.35,
        persistence=0.75,
        persistence_effect=0.5,
        events_per_day=0.18,
        seasonal_activity=0.6,
    ),
    Species(
        name="Odocoileus virginianus",
        common_name="White-tailed deer",
        shape="pulse",
        peak="Summer",
        amplitude=1.6,
        initial=0.35,
        colonization=0.15,
        colonization_effect=-0.7,
        extra_per_event=0.8,
    ),
    Species(
        name="Urocyon cinereoargenteus",
        common_name="Gray fox",
        initial=0.1,
        colonization=0.04,
        persistence=0.55,
        events_per_day=0.05,
    ),
)


def _write(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False, lineterminator="\n", date_format="%Y-%m-%dT%H:%M:%S-06:00")


def write_city(folder: Path) -> None:
    """Camtrap DP columns, with tables of failures and site covariates beside them."""
    folder.mkdir(parents=True, exist_ok=True)
    city = simulate(CITY_SPECIES, CITY_FIELD, SEED)
    deployments = city.deployments.merge(city.sites[["site", "latitude", "longitude"]])
    deployments.columns = [
        *("deploymentID", "locationName", "deploymentStart", "deploymentEnd"),
        *("latitude", "longitude"),
    ]
    _write(deployments, folder / "deployments.csv")
    observations = {
        "observationID": city.records.index + 1,
        "deploymentID": city.records["deployment"],
        "eventStart": city.records["datetime"],
        "observationLevel": "event",
        "observationType": "animal",
        "scientificName": city.records["scientific_name"],
        "count": city.records["count"],
    }
    _write(pd.DataFrame(observations), folder / "observations.csv")
    _write(city.failures, folder / "failures.csv")
    _write(city.sites[["site", "urbanization", "tree_cover", "habitat"]], folder / "sites.csv")
    package = {
        "title": "City cameras (simulated)",
        "description": "Simulated by occcore. No animal, camera or site here is real.",
        "simulated": True,
        "resources": [{"name": n, "path": f"{n}.csv"} for n in ("deployments", "observations")],
        "taxonomic": [
            {"scientificName": own.name, "vernacularNames": {"eng": own.common_name}}
            for own in CITY_SPECIES
        ],
    }
    (folder / "datapackage.json").write_bytes(json.dumps(package, indent=1).encode() + b"\n")


if __name__ == "__main__":
    write_city(Path(__file__).parent / "city")
