"""Checked clips, and those that cannot be told which detection they are of."""

from collections.abc import Iterator

from occcore.base.text import counted, listed
from occcore.problems.problem import Problem
from occcore.study.checks import VERDICTS
from occcore.study.study import Study

_SHOWN = ["file", "row", "species", "site", "time", "recording", "seconds", "confidence", "verdict"]


def check(study: Study) -> Iterator[Problem]:
    unmatched, tally = study.matches.unmatched, study.matches.verdicts["verdict"].value_counts()
    kinds = {
        "unmatched_checks": (
            unmatched["matches"] == 0,
            "no detection",
            "They will count once their recordings' detections are imported.",
        ),
        "ambiguous_checks": (
            unmatched["matches"] > 1,
            "several detections",
            "Add a column with their site or species, and read them again.",
        ),
    }
    for kind, (chosen, what, step) in kinds.items():
        rows = unmatched.loc[chosen, _SHOWN].dropna(axis=1, how="all")
        message = f"{counted(len(rows), 'checked clip matches', 'checked clips match')} {what}."
        yield Problem(kind, len(rows), message, f"Kept, but not used. {step}", rows)
    found = listed(f"{tally[name]:,} {name}" for name in VERDICTS if name in tally)
    yield Problem(
        "checked_clips",
        int(tally.sum()),
        f"{counted(tally.sum(), 'detection')} checked by a person: {found}.",
        "Fits of a classifier's detections use these to allow for its errors.",
        tally.rename("clips").reset_index(),
        serious=False,
    )
