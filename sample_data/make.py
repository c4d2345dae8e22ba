"""Writes the simulated sample studies: python -m sample_data.make"""

import json
from pathlib import Path

import numpy as np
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
        clumping=1.2,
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


FOREST_FIELD = Field(
    sites=24,
    first_year=2022,
    years=3,
    days_per_season=None,
    regions=(("Upland", 46.3, -90.4), ("Lakeshore", 46.55, -90.1)),
    width_km=12,
    reach_km=3,
    skipped_share=0.04,
    failure_share=0.1,
)
_BIRDS = {
    # name: shape, peak, amplitude, seasonal activity, most vocal day, calls a day
    "Strix varia_Barred Owl": ("pulse", "Fall", 2.2, 0.5, 75, 0.06),
    "Dryocopus pileatus_Pileated Woodpecker": ("constant", "Fall", 0, 0.6, 100, 0.07),
    "Sitta canadensis_Red-breasted Nuthatch": ("boom-bust", "Fall", 1.2, 0.2, 260, 0.07),
    "Poecile atricapillus_Black-capped Chickadee": ("pulse", "Summer", 2.0, 0.4, 110, 0.1),
    "Corvus corax_Common Raven": ("constant", "Fall", 0, 0.2, 50, 0.05),
    "Bonasa umbellus_Ruffed Grouse": ("constant", "Fall", 0, 1.0, 125, 0.035),
}
FOREST_SPECIES = tuple(
    Species(
        name=names.split("_")[0],
        common_name=names.split("_")[1],
        shape=shape,  # type: ignore[arg-type]
        peak=peak,
        amplitude=amplitude,
        seasonal_activity=swing,
        most_active_day=day,
        events_per_day=rate,
        persistence=0.65,
        detection_effect=-0.2,
    )
    for names, (shape, peak, amplitude, swing, day, rate) in _BIRDS.items()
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


def write_forest(folder: Path) -> None:
    """A combined BirdNET table of hour-long recordings. Scores under 0.5 are false detections."""
    folder.mkdir(parents=True, exist_ok=True)
    forest, rng = simulate(FOREST_SPECIES, FOREST_FIELD, SEED), np.random.default_rng(SEED)
    calls = forest.records.assign(confidence=rng.uniform(0.5, 1, len(forest.records)))
    false = calls.sample(frac=0.15, random_state=rng).assign(
        confidence=lambda t: rng.uniform(0.25, 0.49, len(t))
    )
    names = ["scientific_name", "common_name"]
    false[names] = rng.permutation(false[names].to_numpy())
    calls = pd.concat([calls, false]).sort_values(["site", "datetime"], kind="stable")
    hour = calls["datetime"].dt.floor("h")
    start = (calls["datetime"] - hour).dt.seconds // 3 * 3
    results = {
        "Start (s)": start,
        "End (s)": start + 3,
        "Scientific name": calls["scientific_name"],
        "Common name": calls["common_name"],
        "Confidence": calls["confidence"].round(2),
        "File": calls["site"] + hour.dt.strftime("/%Y%m%d_%H%M%S.wav"),
    }
    _write(pd.DataFrame(results), folder / "birdnet_results.csv")
    _write_whole_days(forest.deployments.drop(columns="deployment"), folder / "deployments.csv")
    _write_whole_days(forest.failures, folder / "failures.csv")
    sites = forest.sites.drop(columns="habitat").rename(columns={"urbanization": "road_noise"})
    _write(sites, folder / "sites.csv")
    package = {"title": "Forest recorders (simulated)", "simulated": True, "resources": []}
    (folder / "datapackage.json").write_bytes(json.dumps(package, indent=1).encode() + b"\n")


def _write_whole_days(periods: pd.DataFrame, path: Path) -> None:
    """The third column is an end, which people write as the last day."""
    end = periods.columns[2]
    periods = periods.assign(**{end: periods[end] - pd.Timedelta(days=1)})
    periods.to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    write_city(Path(__file__).parent / "city")
    write_forest(Path(__file__).parent / "forest")
