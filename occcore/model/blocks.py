"""Lays out the coefficients and random effects as the Stan program's blocks."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from occcore.model import temporal
from occcore.model.design import Design, day_numbers, midpoints
from occcore.model.priors import Prior
from occcore.model.spatial import SpatialGrid
from occcore.model.spec import PARTS
from occcore.surveys.seasons import YEAR_DAYS

_CURVE_POINTS = 400


@dataclass
class Block:
    name: str
    size: int = 0
    side: int = 1  # 0 occupancy, 1 detection
    scale_prior: str = "sd_coefficient"
    structure: str = "mvn"  # or temporal, spatial, exact
    basis: temporal.Basis | None = None
    length_prior: str = ""
    # Positions among the program's parameters, from 1; 0 for none
    shared_scale_at: int = 0
    species_scale_at: int = 0
    correlation_at: int = 0
    length_at: int = 0
    spatial_at: int = 0
    share_at: int = 0
    rows: slice = field(default_factory=lambda: slice(0))


class Layout:
    """The ten blocks in the program's order, and the scales that go with them."""

    def __init__(self, design: Design) -> None:
        self.design = design
        spec = design.spec
        self.blocks = [
            *(
                Block(part, sum(p.contrasts.shape[1] for p in predictors), int(part == "detection"))
                for part, predictors in design.predictors.items()
            ),
            self._dynamics_season(),
            self._detection_season(),
            self._survey(),
            self._by_site("suitability_site", spec.effects.suitability_site, side=0),
            self._by_site("detection_site", spec.effects.site, side=1),
            Block("residual", int(self.cells.sum()) * (spec.observation == "olre"), 1, "sd_survey"),
        ]
        self.scale_priors: list[Prior] = []
        self.components: list[tuple[int, str, slice]] = []  # side, name, its scales
        self._number_parameters()

    def __getitem__(self, name: str) -> Block:
        return next(block for block in self.blocks if block.name == name)

    @property
    def active(self) -> list[Block]:
        return [block for block in self.blocks if block.size]

    @property
    def cells(self) -> np.ndarray:
        """[site, survey]: where there was effort."""
        return self.design.effort.max(axis=0) > 0

    @property
    def intercept_parts(self) -> list[str]:
        return ["occupancy", "detection"] if self.design.spec.dynamics == "single" else list(PARTS)

    def _number_parameters(self) -> None:
        spec = self.design.spec
        n_species = len(spec.species)

        def add_scales(side: int, name: str, prior: str, count: int) -> int:
            first = len(self.scale_priors)
            self.scale_priors += [spec.priors.of(prior)] * count
            self.components.append((side, name, slice(first, first + count)))
            return first + 1

        def following(attribute: str) -> int:
            return int(max(getattr(block, attribute) for block in self.blocks) + 1)

        first_row = 0
        for block in self.active:
            block.rows = slice(first_row, first_row := first_row + block.size)
            if n_species > 1:
                block.correlation_at = following("correlation_at") * spec.species_correlation
            if spec.as_occaru and block.name in PARTS:
                block.shared_scale_at = len(self.scale_priors) + 1
                for _ in self.design.predictors[block.name]:
                    for name in (block.name, f"{block.name}_species")[:n_species]:
                        add_scales(block.side, name, block.scale_prior, 1)
                continue
            if block.name not in PARTS or spec.variance != "independent":
                block.shared_scale_at = add_scales(block.side, block.name, block.scale_prior, 1)
            if n_species > 1:
                name = f"{block.name}_species"
                block.species_scale_at = add_scales(block.side, name, block.scale_prior, n_species)
            block.length_at = following("length_at") * (block.structure in ("temporal", "exact"))
            block.spatial_at = following("spatial_at") * (block.structure == "spatial")
            # The data say next to nothing of how smooth site quality is, and that samples slowly.
            is_quality = block.name == "suitability_site" and spec.site_quality
            block.share_at = following("share_at") * bool(block.spatial_at and not is_quality)
        is_one_deviation = spec.as_occaru and spec.dynamics == "continuous"
        deviating = ["occupancy", "detection"] if is_one_deviation else self.intercept_parts
        for part in deviating if n_species > 1 else []:
            add_scales(int(part == "detection"), f"{part}_intercept_species", "sd_species", 1)

    @cached_property
    def spatial(self) -> SpatialGrid:
        spec, sites = self.design.spec, self.design.surveys.sites
        if not any(block.spatial_at for block in self.blocks):
            return SpatialGrid.empty(len(sites))
        prior = spec.priors.of("site_length_km")
        return SpatialGrid.build(sites, self.design.region, spec.kernel, prior, spec.exact_spatial)

    def _by_season(self, name: str, structure: str | None, side: int, counted: np.ndarray) -> Block:
        """A basis over all seasons, future ones too. `counted` are those that reach the data."""
        design = self.design
        if structure == "none":
            return Block(name)
        every = np.arange(len(design.season_days))
        if structure == "gp":
            step = YEAR_DAYS / design.surveys.seasons.per_year
            prior = design.spec.priors.of("season_length_days")
            basis = temporal.sines(design.season_days, every * 0, design.spec.kernel, prior, step)
        else:
            basis = temporal.indicators(every - counted[0], counted[-1] - counted[0] + 1)
        basis = self._centred(basis, counted, every if structure == "gp" else counted)
        kind = "temporal" if structure == "gp" else "mvn"
        return Block(
            name, len(basis.frequency), side, "sd_season", kind, basis, "season_length_days"
        )

    def _centred(self, basis: temporal.Basis, over: np.ndarray, rows: np.ndarray) -> temporal.Basis:
        if self.design.spec.sum_to_zero:
            basis.values[rows] -= basis.values[over].mean(axis=0)
        return basis

    def _dynamics_season(self) -> Block:
        effects, seasons = self.design.spec.effects, np.arange(self.design.n_seasons)
        if self.design.spec.dynamics == "continuous":
            return self._by_season("suitability_season", effects.suitability_season, 0, seasons)
        return self._by_season("persistence_season", effects.persistence_season, 0, seasons[1:])

    def _detection_season(self) -> Block:
        seasons = np.arange(self.design.n_seasons)
        return self._by_season("detection_season", self.design.spec.effects.season, 1, seasons)

    @cached_property
    def curve_days(self) -> np.ndarray:
        """The dates at which the survey effect is drawn: through the gaps too, if it spans them."""
        bins, effects = self.design.surveys.bins, self.design.spec.effects
        days = midpoints(bins)
        if effects.survey != "gp" or effects.season != "none":
            return days
        step = max(self.design.surveys.survey_days / 2, np.ptp(days) / _CURVE_POINTS)
        return np.linspace(days[0], days[-1], int(np.ptp(days) / step) + 1)

    def _survey(self) -> Block:
        """Its basis has a row a survey, and then one for each of `curve_days`."""
        design, spec = self.design, self.design.spec
        if spec.effects.survey == "none":
            return Block("detection_survey")
        n_surveys = len(design.survey_season)
        surveys = np.arange(n_surveys)
        days = np.r_[midpoints(design.surveys.bins), self.curve_days]
        starts = day_numbers(design.surveys.seasons.table["start"])
        group = (np.digitize(days, starts) - 1) * (spec.effects.season != "none")
        if spec.effects.survey == "gp":
            prior = spec.priors.of("survey_length_days")
            basis = temporal.sines(days, group, spec.kernel, prior, design.surveys.survey_days)
        else:
            basis = temporal.indicators(np.r_[surveys, surveys], n_surveys)
        for season in np.unique(group):
            self._centred(basis, surveys[group[:n_surveys] == season], group == season)
        if spec.periodic_days:
            waves = temporal.harmonics(days, spec.periodic_days)
            yearly = temporal.Basis(waves, np.zeros(waves.shape[1]))
            yearly = self._centred(yearly, surveys, np.arange(len(days)))
            values, frequency = (
                np.c_[basis.values, yearly.values],
                np.r_[basis.frequency, yearly.frequency],
            )
            basis = temporal.Basis(values, frequency, basis.shortest_days)
        kind = "temporal" if spec.effects.survey == "gp" else "mvn"
        size = len(basis.frequency)
        return Block("detection_survey", size, 1, "sd_survey", kind, basis, "survey_length_days")

    def _by_site(self, name: str, structure: str | None, side: int) -> Block:
        size = len(self.design.surveys.sites) * (structure != "none")
        kind = "mvn" if structure != "gp" else "exact" if self.design.spec.as_occaru else "spatial"
        return Block(name, size, side, "sd_site", kind, length_prior="site_length_km")
