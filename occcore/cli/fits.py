"""occcore fit."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import occcore
from occcore.cli.output import ProgressLine, json_option, print_json, study_argument
from occcore.errors import InputError
from occcore.storage import read_json

if TYPE_CHECKING:
    from occcore.model.spec import ModelSpec

_MODEL_OPTIONS = [
    click.option("--species", multiple=True, help="A scientific or common name."),
    click.option("--observation", type=click.Choice(["days", "poisson", "negbin", "olre"])),
    click.option("--preset", type=click.Choice(["fidino2017", "occaru"])),
    click.option("--spec", "spec_file", metavar="FILE", help="A ModelSpec as JSON; flags win."),
    click.option("--engine", type=click.Choice(["stanli", "cmdstan"])),
    click.option("--seed", type=int),
]
colonization_option = click.option(
    "--colonization", type=click.Choice(["constant", "varying", "pulse", "boom-bust"])
)


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_MODEL_OPTIONS):
        command = option(command)
    return command


def spec_from(
    spec_file: str | None, engine: str | None, seed: int | None, **flags: Any
) -> "ModelSpec":
    fields = read_json(Path(spec_file)) if spec_file else {}
    if not isinstance(fields, dict) or not isinstance(fields.get("sampler", {}), dict):
        raise InputError(f"{spec_file} must hold a JSON object, and its sampler another.")
    fields |= {name: value for name, value in flags.items() if value}
    given = {name: v for name, v in {"engine": engine, "seed": seed}.items() if v is not None}
    fields["sampler"] = fields.get("sampler", {}) | given
    if not fields.get("species"):
        raise InputError("Name a species with --species. 'occcore describe' lists them.")
    spec: ModelSpec = occcore.ModelSpec.parse(fields, spec_file or "Options")
    return spec


@click.command()
@study_argument
@model_options
@colonization_option
@click.option("--longer", count=True, help="Sample for longer and with more care. Repeatable.")
@json_option
def fit(study: str, as_json: bool, longer: int, **options: Any) -> None:
    """Fit a model and save it in the study. Several species are fitted jointly."""
    spec = spec_from(**options)
    for _ in range(longer):
        spec = spec.replace(sampler=spec.sampler.longer())
    with ProgressLine() as progress:
        summary = occcore.summarize(occcore.fit(study, spec, progress.report))
    for warning in summary["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
    if as_json:
        print_json(summary)
        return
    found = summary["diagnostics"]
    click.echo(
        f"Fit {summary['id']}: {summary['seconds']:.0f} s, R-hat {found['max_rhat']:.3f}, "
        f"ESS {found['min_ess_bulk']:.0f}, {found['divergences']} divergences"
    )
    for species in summary["species"].values():
        click.echo(f"\n{species['verdict']}\n")
        for name, estimate in species["parameters"].items():
            click.echo(
                "  {0:36}{median:7.2f}  ({lower:.2f} to {upper:.2f})".format(name, **estimate)
            )
