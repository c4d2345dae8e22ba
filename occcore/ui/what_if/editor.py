"""The controls of one plan. Each takes a value and returns it as the user has left it."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from occcore.base.text import markdown
from occcore.fitting.fit import Fit
from occcore.model.predictors import as_text
from occcore.scenarios.steps import KINDS, LASTING, MEASURED, Step
from occcore.study.site_groups import site_groups
from occcore.study.study import Study
from occcore.ui.site_picker import pick_sites

_MULTIPLIERS = (0, 0.1, 0.25, 0.5, 0.75, 1.5, 2, 4, 10)
_REPEATS = {(False, False): "Once", (True, False): "Yearly", (False, True): "Always"}
_KEPT_WHATEVER_THE_KIND = {"season", "start_year", "every_year", "every_season", "cost"}
_PLACES = {"sites", "within", "best"}


class StepEditor:
    def __init__(self, study: Study, fit: Fit, species: str, key: str) -> None:
        self._study, self._surveys, self._species, self._key = (
            study,
            fit.design.surveys,
            species,
            key,
        )

    def _select(self, label: str, names: Mapping[Any, str], chosen: Any, **how: Any) -> Any:
        index = list(names).index(chosen) if chosen in names else 0
        return st.selectbox(
            label, names, index, names.__getitem__, key=f"{self._key} {label}", **how
        )

    def _percent(self, label: str, share: float, meaning: str | None = None) -> float:
        whole = round(100 * share)
        now = st.slider(label, 0, 100, whole, 5, "%d%%", key=f"{self._key} {label}", help=meaning)
        return share if now == whole else now / 100

    def edit(self, step: Step, keep: Callable[[Step], None]) -> Step:
        """`keep` is for a change that ends this run of the screen."""
        return self._when(self._where(self._strength(self._what(step)), keep))

    def _what(self, step: Step) -> Step:
        study, labels = self._study, self._study.species["label"]
        own: dict[tuple[str, str | None], str] = {
            (kind, None): KINDS[kind][0] + " it" * (kind in ("remove", "release"))
            for kind in ("remove", "release", "movement", "restore")
        }
        own |= {
            (kind, a): KINDS[kind][0].replace("an action", a)
            for a in study.action_names
            for kind in MEASURED
        }
        own |= {("covariate", name): f"Change {name}" for name in self._surveys.site_covariates}
        own |= {
            ("remove", name): f"Remove {labels[name]}"
            for name in labels.index
            if name != self._species
        }
        was = step.kind, step.species or step.action or step.covariate
        own.setdefault(was, step.doing(step.species or "it"))
        kind, subject = self._select("Do what", own, was)
        if (kind, subject) == was:
            return step
        fields = step.model_dump(include=_KEPT_WHATEVER_THE_KIND | _PLACES) | {"kind": kind}
        if kind == "covariate":
            values = self._surveys.site_covariates[subject].dropna()
            is_number = values.dtype.kind in "fiu"
            setting = (
                {"change": float(f"{values.std():.1g}")} if is_number else {"to": values.iloc[0]}
            )
            return Step.parse(fields | {"covariate": subject, **setting})
        if "share" in KINDS[kind][1]:
            fields["share"] = step.share
        return Step.parse(fields | {"action" if kind in MEASURED else "species": subject})

    def _strength(self, step: Step) -> Step:
        if step.kind in ("remove", "release"):
            meaning = "You assume this: the chance that a visit empties a site, or stocks it."
            return step.replace(
                success=self._percent("A visit works (assumed)", step.success, meaning)
            )
        if step.kind == "movement":
            options, label = (
                sorted({*_MULTIPLIERS, step.multiplier}),
                "Odds of colonization (assumed)",
            )
            times = st.select_slider(
                label, options, step.multiplier, "× {:g}".format, key=f"{self._key} odds"
            )
            return step.replace(multiplier=times)
        if step.kind == "covariate" and step.change is not None:
            label = f"Change in {markdown(step.covariate)}"
            return step.replace(
                change=st.number_input(
                    label, value=step.change, format="%g", key=f"{self._key} {label}"
                )
            )
        if isinstance(step.to, str) and step.covariate in self._surveys.site_covariates:
            levels = as_text(self._surveys.site_covariates[step.covariate].dropna()).unique()
            return step.replace(
                to=self._select(
                    f"Set {markdown(step.covariate)} to",
                    dict(zip(levels, levels, strict=True)),
                    step.to,
                )
            )
        if step.kind in MEASURED:
            st.caption("Its strength was measured, on Impact.")
        return step

    def _where(self, step: Step, keep: Callable[[Step], None]) -> Step:
        count, may_share = len(self._surveys.sites), "share" in KINDS[step.kind][1]
        ways = {"best": "The best sites", **({"share": "Sites at random"} if may_share else {})}
        ways |= {"all": "All sites", "sites": "Sites that I pick"}
        ways |= {
            f"in {name}": f"In {name}"
            for name in (*site_groups(self._study), *filter(None, [step.within]))
        }
        was = (
            "best"
            if step.best
            else "sites"
            if step.sites
            else f"in {step.within}"
            if step.within
            else None
        )
        was = was or ("share" if step.share_visited < 1 else "all")
        way = self._select("Where", ways, was)
        if way != was:
            fields: dict[str, Any] = {"sites": (), "within": None, "best": None, "share": None}
            usual: dict[str, dict[str, Any]] = {
                "best": {"best": max(count // 5, 1)},
                "share": {"share": 0.2},
                "all": {"share": 1 if may_share else None},
                "sites": {"sites": self._surveys.sites.index[:1].tolist()},
            }
            fields |= usual.get(way, {"within": way.removeprefix("in ")})
            step = step.replace(**fields)
        if way == "best":
            best = min(step.best or 1, count)
            return step.replace(
                best=st.slider("How many", 1, max(count, 2), best, key=f"{self._key} best")
            )
        if way == "share":
            return step.replace(share=self._percent("Share of sites", step.share_visited))
        if way == "sites" and (
            st.button(f"{len(step.sites)} picked: change", icon=":material/map:") or was != way
        ):
            self._pick(
                step.sites if was == way else (), lambda sites: keep(step.replace(sites=sites))
            )
        return step

    @st.dialog("Click the sites", width="large")
    def _pick(self, usual: tuple[str, ...], done: Callable[[list[str]], None]) -> None:
        sites = pick_sites(self._study, f"{self._key} picked", usual)
        if st.button("Use these sites", type="primary", disabled=not sites):
            done(sites)

    def _when(self, step: Step) -> Step:
        seasons = self._surveys.seasons
        with st.container(horizontal=True, wrap=False):
            if seasons.per_year > 1:
                first = str(seasons.table["name"][seasons.observed])
                was = seasons.named(step.season) if step.season else first
                now = self._select(
                    "Season", dict(zip(seasons.names, seasons.names, strict=True)), was
                )
                step = step if now == was else step.replace(season=now)
            if step.kind not in LASTING:
                repeats = dict(
                    list(_REPEATS.items())[: 2 + (seasons.per_year > 1 or step.every_season)]
                )
                repeat = step.every_year and not step.every_season, step.every_season
                chosen = self._select("Repeat", repeats, repeat, help="Always is every season.")
                step = (
                    step
                    if chosen == repeat
                    else step.replace(every_year=chosen[0], every_season=chosen[1])
                )
        return step

    def more(self, step: Step, years: int) -> Step:
        start = st.number_input(
            "Starts in year",
            1,
            max(years, step.start_year),
            step.start_year,
            key=f"{self._key} start",
        )
        cost = st.number_input(
            "Cost of one visit",
            0.0,
            value=step.cost,
            format="%g",
            placeholder="Not given",
            key=f"{self._key} cost",
        )
        return step.replace(start_year=start, cost=cost)
