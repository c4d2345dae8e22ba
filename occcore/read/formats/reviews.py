"""Camera tables in which people named some of the pictures, and a machine the rest."""

import numpy as np
import pandas as pd

from occcore.read.parts import Part
from occcore.study.checks import RIGHT, WRONG
from occcore.text import species_key


def mark_reviews(part: Part, by_machine: pd.Series, *pictures: pd.Series) -> None:
    """A machine's identification is right or wrong where a person's stands beside it, for the
    same picture or event. Each of `pictures` identifies those in one way."""
    species = part.column("scientific").map(species_key, na_action="ignore").astype("str")
    score = part.column("confidence")
    part.text = part.text.drop(columns="confidence", errors="ignore")
    if not (by_machine & species.notna()).any():
        return
    part.text["by"] = np.where(by_machine, "machine", "person")
    part.text["confidence"] = score.where(by_machine)  # no threshold applies to a person
    looked = ~by_machine & (part.column("kind") != "unknown")
    reviewed = agreed = pd.Series(False, species.index)
    for picture in pictures:
        named = picture + "\n" + species
        reviewed = reviewed | (picture.notna() & picture.isin(picture[looked].dropna()))
        agreed = agreed | (named.notna() & named.isin(named[looked].dropna()))
    if (judged := by_machine & species.notna() & reviewed).any():
        part.text["verdict"] = agreed.map({True: RIGHT, False: WRONG}).astype("str").where(judged)
