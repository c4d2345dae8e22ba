"""Doubtful coordinates, and covariate rows that could not be used."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from occcore.base import geography
from occcore.base.geography import DEGREES, KILOMETRES, METRES
from occcore.base.text import counted, listed
from occcore.problems.problem import MOST_FIXES, Problem
from occcore.study import covariates
from occcore.study.corrections import Correction, SetPosition, SwapAxes
from occcore.study.study import Study

_CONFLICT_KM = 0.25


def check(study: Study) -> Iterator[Problem]:
    positions = study.tables.positions
    positions = geography.in_degrees(positions[positions["site"].isin(study.site_names)])
    if len(positions):
        yield from _conflicts(study, positions)
        yield from _misplaced(study, positions)
        yield from _shared(study)
    yield from _covariates(study)


def _sites_problem(
    kind: str, rows: pd.DataFrame, what: str, action: str, **more: object
) -> Problem:
    sites = rows["site"].unique()
    message = f"{counted(len(sites), 'site')} {what}: {listed(sites, 3)}."
    return Problem(kind, len(sites), message, action, rows, **more)  # type: ignore[arg-type]


def _keep_position(sites: pd.DataFrame) -> list[Correction]:
    rows = sites[DEGREES].dropna().head(MOST_FIXES)
    return [SetPosition(site=site, **position) for site, position in rows.iterrows()]


def _conflicts(study: Study, positions: pd.DataFrame) -> Iterator[Problem]:
    known = study.sites[DEGREES].dropna().to_numpy()
    if len(known):
        rows, axes = positions[geography.on_earth(positions)], DEGREES
        points = geography.project(rows[DEGREES].to_numpy(), geography.centre_of(known))
    else:
        rows, axes = positions.dropna(subset=METRES), METRES
        points = rows[METRES].to_numpy() / 1000
    by_site = pd.DataFrame(points, index=rows.index).groupby(rows["site"])
    spread = np.linalg.norm(by_site.transform("max") - by_site.transform("min"), axis=1)
    rows = rows.assign(**{"km apart": spread.round(2)})[spread > _CONFLICT_KM]
    yield _sites_problem(
        "conflicting_coordinates",
        rows[["file", "row", "site", *axes, "km apart"]],
        "with coordinates that disagree",
        "The position given most often is used; of equals, the one nearest the other sites.",
        fixes=_keep_position(study.sites.loc[rows["site"].unique()]),
    )


def _misplaced(study: Study, positions: pd.DataFrame) -> Iterator[Problem]:
    sites = study.sites
    given = positions.dropna(subset=DEGREES).groupby("site")[DEGREES].first()
    given = sites[DEGREES].fillna(given)
    flipped = given.set_axis(DEGREES[::-1], axis=1)[DEGREES]
    located = sites[KILOMETRES].dropna()
    remote = pd.Series(False, index=sites.index)
    swapped = sites["x_km"].isna() & geography.on_earth(flipped)
    if len(located) >= 4:
        from scipy.spatial import KDTree

        points = located.to_numpy()
        usual = 3 * np.median(np.linalg.norm(points, axis=1))
        neighbour = KDTree(points).query(points, [2])[0][:, 0]
        remote[located.index] = neighbour > max(usual, 10 * np.median(neighbour), 5)
        suspects = flipped[remote & geography.on_earth(flipped)]
        if len(suspects):
            centre = geography.centre_of(sites[DEGREES].dropna().to_numpy())
            away = np.linalg.norm(geography.project(suspects.to_numpy(), centre), axis=1)
            swapped[suspects.index] = away < max(2 * usual, 50)

    swapped |= _is_antarctic(given) & geography.on_earth(flipped)
    everywhere = swapped.sum() == given["latitude"].count()
    yield _sites_problem(
        "swapped_coordinates",
        given[swapped].reset_index(),
        "whose latitude and longitude look swapped",
        "Left as given; a latitude beyond 90° is not used.",
        fixes=[SwapAxes()] if everywhere else _keep_position(flipped[swapped]),
    )
    yield _sites_problem(
        "far_off_coordinates",
        given[remote & ~swapped].reset_index(),
        "far from all the others",
        "Left as given. Look for a mistyped digit or a missing minus sign.",
    )
    yield _sites_problem(
        "missing_coordinates",
        given[sites["x_km"].isna() & ~swapped].reset_index(),
        "without usable coordinates",
        "Kept in the model, unrelated to their neighbours, and left off the maps.",
    )
    if len(located) and sites["latitude"].isna().all():
        yield _sites_problem(
            "missing_utm_zone",
            positions[["file", "row", "site", *METRES]],
            "in UTM coordinates without a zone",
            "Distances are known, so every model works. Maps need the zone.",
            serious=False,
        )


def _is_antarctic(degrees: pd.DataFrame) -> bool:
    """Or at the North Pole. Much of the Americas lands there if x and y are swapped."""
    return bool(not -60 < np.nan_to_num(degrees["latitude"].median()) < 83)


def _shared(study: Study) -> Iterator[Problem]:
    located = study.sites.dropna(subset=KILOMETRES)
    rows = located[located.duplicated(KILOMETRES, keep=False)].sort_values(KILOMETRES)
    yield _sites_problem(
        "shared_coordinates",
        rows[DEGREES].reset_index(),
        "with the same coordinates as another",
        "Kept as separate sites. They share the smooth part of the spatial effect.",
        serious=False,
    )


def _covariates(study: Study) -> Iterator[Problem]:
    table = study.tables.covariates
    shown = ["file", "row", "site", "name", "label"]
    strangers = table[table["site"].notna() & ~table["site"].isin(study.site_names)]
    yield _sites_problem(
        "covariates_of_unknown_site",
        strangers.drop_duplicates(["file", "row"])[["file", "row", "site"]],
        "with covariates but no survey",
        "Those rows are not used.",
        serious=False,
    )
    numeric = [name for name, rows in table.groupby("name") if covariates.is_numeric(rows)]
    words = table[table["name"].isin(numeric) & table["number"].isna() & table["label"].notna()]
    yield Problem(
        "unreadable_covariate",
        len(words),
        f"{counted(len(words), 'value')} of {listed(words['name'].unique(), 3)} cannot be read as "
        f"a number: {listed(words['label'].unique(), 3)}.",
        "Treated as missing.",
        words[shown].rename(columns={"label": "value"}),
    )
    value = table["number"].astype("str").fillna(table["label"])
    cell = [table[key] for key in ("site", "season", "date", "name")]
    clashes = table[value.groupby(cell, dropna=False).transform("nunique") > 1]
    yield _sites_problem(
        "conflicting_covariates",
        clashes[shown].rename(columns={"label": "value"}).fillna({"site": "all sites"}),
        f"with more than one value of {listed(clashes['name'].unique(), 3)}",
        "The first value is used.",
    )
