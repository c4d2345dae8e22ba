"""Thins records into independent events, and says how many are too few to fit."""

import numpy as np
import pandas as pd

FEW_EVENTS = 20
FEW_SITES = 3


def is_rare(species: pd.DataFrame) -> pd.Series:
    return (species["events"] < FEW_EVENTS) | (species["sites"] < FEW_SITES)


def thin(records: pd.DataFrame, gap_minutes: float) -> pd.DataFrame:
    """One row an event: site, species, the time of its first record, its largest count.

    A record `gap_minutes` or more after the previous one of its site and species starts an event.
    """
    site, species = (pd.factorize(records[name])[0] for name in ("site", "species"))
    seconds = records["time"].to_numpy("M8[s]").astype(np.int64)
    order = np.lexsort((seconds, species, site))
    opens = np.ones(len(order), bool)
    opens[1:] = (
        (np.diff(site[order]) != 0)
        | (np.diff(species[order]) != 0)
        | (np.diff(seconds[order]) >= max(gap_minutes * 60, 1))
    )
    firsts = np.flatnonzero(opens)
    counts = records["count"].fillna(1).to_numpy(np.int64)[order]
    events = records[["site", "species", "time"]].iloc[order[firsts]].reset_index(drop=True)
    return events.assign(count=np.maximum.reduceat(counts, firsts) if len(firsts) else counts)
