"""The model of a classifier's errors, day by day from the raw clips, as docs/errors.md has it."""

import numpy as np
import pandas as pd
from scipy import stats


def kinds(draw, patchier):
    """(chance, multiplier on true detections, on false ones), if empty and if occupied."""
    if "sd_patchy" not in draw:
        return [(1, 0, 1)], [(1, 1, 1)]
    burst, nodes = np.exp(draw["false_burst"]), np.arange(-2, 3)
    calm = 0.9 * stats.norm.pdf(nodes) / stats.norm.pdf(nodes).sum()
    occupied = [*zip(calm, nodes, [1] * 5, strict=True), (0.05, -1, burst), (0.05, 1, burst)]
    unbounded = (draw["sd_patchy"] ** -4 - 1.5**-4) ** -0.25 * np.sqrt(patchier)
    sd = (unbounded**-4 + 1.5**-4) ** -0.25
    mean = sum(chance * np.exp(sd * x) for chance, x, _ in occupied)
    occupied = [(chance, np.exp(sd * x) / mean, v) for chance, x, v in occupied]
    return [(0.9, 0, 1), (0.1, 0, burst)], occupied


def chance_of_day(clips, true, false, other_clips):
    """`clips` are (band, verdict), the best first; `true` and `false` are rates by band."""

    def none_from(band):
        return np.exp(-true[band:].sum() - false[band:].sum())

    if not clips:
        return none_from(0)
    chance, heard = none_from(clips[0][0] + 1) - none_from(clips[0][0]), set()
    for n, (band, verdict) in enumerate(clips):
        if verdict == "right" and not true.any():
            return 0
        if verdict and band not in heard:
            heard.add(band)
            a = true[band] * (np.exp(other_clips[band]) if n else 1)
            chance *= (a if verdict == "right" else false[band]) / (a + false[band])
    return chance


def chances_seen(design, s, draw, level, records, deployments, patchier):
    """[site, season, state]"""
    surveys, about = design.surveys, design.surveys.classifier.iloc[s]
    edges = about.filter(like="edge_").to_numpy(float)
    records = records[records["species"] == design.spec.species[s]].fillna({"verdict": ""})
    if "confidence" not in records:
        records = records.assign(confidence=1 + 1e-6 * (records["verdict"] != ""))
    records = records.sort_values("confidence", ascending=False, kind="stable")
    starts = surveys.seasons.table["start"] if design.spec.by_season else surveys.bins["start"]
    seen = np.ones((len(surveys.sites), design.n_seasons, 2))
    for i, site in enumerate(surveys.sites.index):
        days = [[] for _ in range(design.n_seasons)]
        for _, start, end in deployments[deployments["site"] == site].to_numpy():
            for day in pd.date_range(start.floor("D"), (end - pd.Timedelta(seconds=1)).floor("D")):
                j = (starts <= day).sum() - 1
                own = records[
                    (records["site"] == site) & (records["datetime"].dt.floor("D") == day)
                ]
                clips = [
                    ((edges <= c).sum(), v) for c, v in own[["confidence", "verdict"]].to_numpy()
                ]
                false = np.exp(draw["false_site"][i]) * draw["false_bands"]
                if "mimic_site" in draw:
                    false = false + np.exp(draw["mimic_site"][i]) * draw["mimic_bands"]
                true = np.exp(level[i, j]) * draw["true_bands"]
                days[design.survey_season[j]].append(
                    (clips, true, false * np.exp(draw["false_time"][j]))
                )
        for k, state in np.ndindex(seen.shape[1:]):
            seen[i, k, state] = sum(
                chance
                * np.prod(
                    [chance_of_day(c, u * a, v * b, draw["other_clips"]) for c, a, b in days[k]]
                )
                for chance, u, v in kinds(draw, patchier(k))[state]
            )
    return seen
