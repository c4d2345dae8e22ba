"""The numbers by which the Stan program knows the options."""

from collections.abc import Mapping

# Each kind's options, with their names in stan/data/codes.stan
DYNAMICS = {"single": "ONE_SEASON", "steps": "SEASONAL_STEPS", "continuous": "CONTINUOUS_TIME"}
OBSERVATIONS = {"days": "DAYS", "poisson": "POISSON", "negbin": "NEGATIVE_BINOMIAL"}
STRUCTURES = {
    "mvn": "UNSTRUCTURED",
    "temporal": "TEMPORAL_GP",
    "spatial": "SPATIAL_GP",
    "exact": "EXACT_GP",
}
VARIANCES = {
    "independent": "EACH_ITS_OWN",
    "dirichlet": "DIRICHLET_SHARES",
    "logistic-normal": "LOGISTIC_NORMAL_SHARES",
}
_BLOCKS = (
    *("OCCUPANCY", "COLONIZATION", "PERSISTENCE", "DETECTION", "DYNAMICS_SEASON"),
    *("DETECTION_SEASON", "DETECTION_SURVEY", "SUITABILITY_SITE", "DETECTION_SITE", "RESIDUAL"),
)
_KINDS = (_BLOCKS, *(kind.values() for kind in (DYNAMICS, OBSERVATIONS, STRUCTURES, VARIANCES)))
NAMED = {name: n for names in _KINDS for n, name in enumerate(names, 1)} | {"BLOCKS": len(_BLOCKS)}

# A Stan function cannot see the data, so the one that reads each of these names them itself.
FAMILIES = {"normal": 1, "lognormal": 1, "beta": 2, "gamma": 3, "inv_gamma": 4, "half_t": 5}
KERNELS = {"squared-exponential": 1, "matern32": 2, "matern52": 3}


def code(kind: Mapping[str, str], option: str | None) -> int:
    return NAMED[kind[str(option)]]
