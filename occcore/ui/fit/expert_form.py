"""The folded options of the Fit screen, as fields of a ModelSpec."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from occcore.base.text import markdown, natural_order
from occcore.model.predictors import MOST_LEVELS, as_text, available
from occcore.model.spec import Sampler
from occcore.model.wording import SHAPE_NAMES, TERM_NAMES
from occcore.surveys.surveys import Surveys
from occcore.ui import screen, session
from occcore.ui.fit.model_form import Fields
from occcore.ui.widgets import KEPT

_AUTO: dict[Any, str] = {None: "Automatic"}
_STRUCTURES = _AUTO | {"gp": "Smooth (Gaussian process)", "mvn": "Independent", "none": "None"}
_YES_NO = _AUTO | {True: "Yes", False: "No"}
_EFFECTS = {
    "site": ("Detection by site", "Some sites record a species more often."),
    "survey": ("Detection by survey", "Activity rises and falls over the weeks. For counts only."),
    "season": ("Detection by season", "With a survey effect too, that one acts within seasons."),
    "persistence_season": ("Persistence by season", "For seasonal steps."),
    "suitability_site": ("Suitability by site", "The form of good and poor sites."),
    "suitability_season": ("Suitability by season", "For continuous time."),
}
_TERMS = {
    "patchy": (TERM_NAMES["patchy"], "A site records it more in one season than in another."),
    "site_quality": (TERM_NAMES["site_quality"], "Some sites lastingly gain and hold it better."),
    "seasonal_losses": (TERM_NAMES["seasonal_losses"], "Persistence has a yearly pattern."),
    "trend": (TERM_NAMES["trend"], "Colonization and persistence change over the years."),
    "colonization_noise": ("Season effects on top of the cycle", "Lets each year's peak differ."),
}


def _pick(place: Any, label: str, names: Mapping[Any, str], key: str, help: str) -> Any:
    return place.selectbox(label, names, format_func=names.__getitem__, key=key, help=help, **KEPT)


def own_shapes(labels: Mapping[str, str], shape: str) -> Fields:
    """For a joint fit: each species' hypothesis, and period."""
    shapes, periods = {}, {}
    for species, label in labels.items():
        left, right = st.columns([2, 1])
        names: dict[Any, str] = {None: f"As above: {SHAPE_NAMES[shape]}", **SHAPE_NAMES}
        shapes[species] = (
            _pick(left, markdown(label), names, f"shape of {species}", "Its hypothesis.") or shape
        )
        periods[species] = right.number_input(
            "Period, in seasons",
            2,
            value=None,
            placeholder="As usual",
            key=f"period of {species}",
            **KEPT,
        )
    given = {species: period for species, period in periods.items() if period}
    return {"colonization": shapes} | ({"period": given} if given else {})


def covariate_types(surveys: Surveys) -> Fields:
    levels = available(surveys)
    tables = (surveys.site_covariates, surveys.season_covariates)
    few = {
        str(name): sorted(as_text(values).dropna().unique(), key=natural_order)
        for table in tables
        for name, values in table.items()
        if values.nunique() <= MOST_LEVELS
    }
    if not levels:
        return {}
    first, second, third, fourth = st.columns(4)
    regions: dict[Any, str] = {None: "None"} | {
        name: name for name in few if levels[name] == "site"
    }
    fields = {
        "region": _pick(
            first,
            "Regions",
            regions,
            "region",
            "Separate grids: each gets its own baselines and spatial pattern.",
        ),
        "categorical": second.multiselect(
            "Numbers that are categories",
            few,
            key="categorical",
            placeholder="None",
            help="Such as habitat codes.",
            **KEPT,
        ),
        "standardize": _pick(
            fourth,
            "Standardise numbers",
            _YES_NO,
            "standardize",
            "Effects are then per standard deviation.",
        ),
    }
    ordered = third.multiselect(
        "Ordered categories",
        few,
        key="ordinal",
        placeholder="None",
        help="Their effect only rises, or only falls.",
        **KEPT,
    )
    orders = {
        name: st.multiselect(
            f"Levels of {markdown(name)}, lowest first",
            few[name],
            few[name],
            key=f"order of {name}",
            **KEPT,
        )
        for name in ordered
    }
    return fields | {"ordinal": orders}


def structure() -> Fields:
    if st.query_params.get("colonization_noise") == "true":  # an address from when it was a toggle
        st.query_params["colonization_noise"] = _YES_NO[True]
    columns = st.columns(3)
    terms = {
        name: _pick(columns[n % 3], label, _YES_NO, name, help)
        for n, (name, (label, help)) in enumerate(_TERMS.items())
    }
    columns = st.columns(3)
    effects = {
        name: _pick(columns[n % 3], label, _STRUCTURES, f"effect_{name}", help)
        for n, (name, (label, help)) in enumerate(_EFFECTS.items())
    }
    dynamics = _AUTO | {
        "steps": "Seasonal steps",
        "continuous": "Continuous time",
        "single": "One season",
    }
    kernels = {
        "squared-exponential": "Squared exponential",
        "matern52": "Matérn 5/2",
        "matern32": "Matérn 3/2",
    }
    variances = _AUTO | {
        "independent": "A prior on each",
        "dirichlet": "Dirichlet shares",
        "logistic-normal": "Logistic-normal shares",
    }
    first, second, third = st.columns(3)
    fields = {
        **terms,
        "effects": effects,
        "dynamics": _pick(
            first,
            "Dynamics",
            dynamics,
            "dynamics",
            "Continuous time suits uneven gaps between deployments.",
        ),
        "kernel": _pick(
            second, "Kernel", kernels, "kernel", "Matérn kernels allow rougher patterns."
        ),
        "variance": _pick(
            third,
            "Sizes of the effects",
            variances,
            "variance",
            "Shares of one total shrink weak effects harder, and sample more slowly.",
        ),
        "sum_to_zero": _pick(
            first,
            "Effects sum to zero",
            _YES_NO,
            "sum_to_zero",
            "Baselines are then averages over your own sites and seasons.",
        ),
        "dormancy": _pick(
            first,
            "Quiet times of year",
            _AUTO | {True: "May be present but inactive", False: "No special allowance"},
            "dormancy",
            "For a hibernator: a time of year with hardly any detections gets its own detection "
            "level, so that it is not read as absence.",
        ),
        "periodic_days": second.number_input(
            "Detection repeats every, days",
            2.0,
            value=None,
            placeholder="Never; 365.25 is yearly",
            key="periodic_days",
            help="Adds a periodic kernel to the survey effect.",
            **KEPT,
        ),
        "phase": third.number_input(
            "Fix the peak",
            0,
            value=None,
            placeholder="Estimate it",
            key="phase",
            help="In seasons after the first, from 0 to the period less one.",
            **KEPT,
        ),
    }
    switches = {
        "spatial_amplitude": (
            "The cycle's strength varies in space",
            "With latitude and longitude.",
            False,
        ),
        "exact_spatial": (
            "Exact spatial GP at any size",
            "Past 100 sites it is otherwise approximated.",
            False,
        ),
        "species_correlation": ("Correlations between species", "For joint fits.", True),
        "species_length_scales": ("A length scale for each species", "For joint fits.", False),
    }
    columns = st.columns(3)
    for n, (name, (label, help, usual)) in enumerate(switches.items()):
        fields[name] = columns[n % 3].toggle(label, usual, key=name, help=help, **KEPT)
    return fields


def sampler() -> Fields:
    usual, columns = Sampler(), st.columns(4)
    numbers = {
        "seed": ("Seed", 0, "The same seed gives the same draws."),
        "chains": ("Chains", 2, "Independent runs, compared to judge convergence."),
        "warmup": ("Warm-up", 20, "Tuning steps for each chain."),
        "draws": ("Draws", 20, "For each chain, at first."),
        "max_draws": ("Most draws", 20, "Sampling goes on until it converges, or reaches this."),
    }
    fields: Fields = {
        name: columns[n % 4].number_input(
            label,
            least,
            value=getattr(usual, name),
            placeholder="Automatic",
            key=name,
            help=help,
            **KEPT,
        )
        for n, (name, (label, least, help)) in enumerate(numbers.items())
    }
    fields["target_accept"] = columns[1].number_input(
        "Target acceptance",
        0.6,
        0.999,
        usual.target_accept,
        key="accept",
        help="Higher is slower, with fewer divergences.",
        **KEPT,
    )
    engines = {"stanli": "stanli (built in)", "cmdstan": "CmdStan"}
    fields["engine"] = _pick(
        columns[2], "Engine", engines, "engine", "Both run the same Stan program."
    )
    if fields["engine"] == "cmdstan" and not session.read_only():
        _offer_cmdstan()
    return {"sampler": fields}


def _offer_cmdstan() -> None:
    from occcore.engines import cmdstan_engine

    if cmdstan_engine.find_cmdstan():
        return
    st.warning(markdown(cmdstan_engine.HOW_TO_GET))
    if st.button("Install CmdStan now"):
        with screen.messages(), st.spinner("Downloading and building CmdStan…", show_time=True):
            cmdstan_engine.install()
            st.rerun()
