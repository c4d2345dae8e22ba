"""Sites that go together: by a level of a covariate, or by a polygon."""

from collections.abc import Sequence

import pandas as pd

from occcore.base.errors import InputError
from occcore.base.geography import DEGREES
from occcore.base.text import listed, name_key
from occcore.study.study import Study

_MOST_GROUPS = 30


def sites_within(study: Study, layer: str, polygons: Sequence[str] = ()) -> list[str]:
    """Those in a layer's polygons, or in those of its polygons that are named."""
    found, sites = study.land.layer(layer), study.sites[DEGREES].dropna()
    if found.kind != "polygons":
        raise InputError(f"{found.name} holds {found.kind}, and no polygons.")
    inside = study.land.shapes(found).name_at(sites.to_numpy(), None)
    names = pd.Series(inside, sites.index).dropna()
    return list(names.index[names.isin(polygons)] if polygons else names.index)


def _groups(study: Study) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, values in study.site_covariates.select_dtypes(exclude="number").items():
        if values.nunique() <= _MOST_GROUPS:
            groups |= {f"{name}: {level}": list(own.index) for level, own in values.groupby(values)}
    for layer in (own for own in study.info.layers if own.kind == "polygons"):
        names = list(dict.fromkeys(study.land.shapes(layer).names))
        groups[layer.name] = sites_within(study, layer.name)
        for name in names if 1 < len(names) <= _MOST_GROUPS else ():
            groups[f"{layer.name}: {name}"] = sites_within(study, layer.name, [name])
    return {name: sites for name, sites in groups.items() if sites}


def site_groups(study: Study) -> dict[str, list[str]]:
    return study.remembered("groups of sites", lambda: _groups(study))


def group_named(study: Study, name: str) -> list[str]:
    """'region: North', or 'North' where only one group ends so."""
    groups, key = site_groups(study), name_key(name)
    found = [own for own in groups if name_key(own) == key]
    found = found or [own for own in groups if name_key(own.partition(": ")[2]) == key]
    if len(found) != 1:
        has = f"Name one of {listed(found or groups, 12)}" if groups else "It has none"
        raise InputError(f"'{name}' is no one region or polygon of this study. {has}.")
    return groups[found[0]]
