"""occcore scenario."""

from pathlib import Path

import click

import occcore
from occcore.base.errors import InputError
from occcore.base.storage import read_json
from occcore.cli.output import ProgressLine, json_option, print_json, study_argument

_SHARE = click.FloatRange(0, 1)


@click.command()
@study_argument
@click.option("--species", help="Default: that of the latest fit.")
@click.option("--fit", "fit_id", help="Default: the species' best or latest.")
@click.option(
    "--from",
    "file",
    type=click.Path(),
    help="A JSON list of plans. Default: those that What if opens on.",
)
@click.option("--below", type=_SHARE, help="The target share of sites; 0 is eradication.")
@click.option("--above", type=_SHARE, help="Or the share to reach.")
@click.option(
    "--budget",
    type=int,
    help="Add the best plan of so many visits a year, each like the first plan's first step.",
)
@click.option(
    "--save", is_flag=True, help="Keep the plans in the study, for What if and the report."
)
@click.option(
    "--work-list", type=click.Path(), help="Write the plans' visits, as .csv or .geojson."
)
@json_option
def scenario(
    study: str,
    species: str | None,
    fit_id: str | None,
    file: str | None,
    below: float | None,
    above: float | None,
    budget: int | None,
    save: bool,
    work_list: str | None,
    as_json: bool,
) -> None:
    """Say what management plans would do, against doing nothing."""
    from occcore.cli.decisions import find_fit
    from occcore.decisions.aims import aims
    from occcore.exports.work_list import work_list_file
    from occcore.scenarios.saved import Plans, ready_plans, save_plans, saved_plans
    from occcore.scenarios.search import search
    from occcore.scenarios.side_by_side import SIGNS, SideBySide
    from occcore.scenarios.steps import Target, parse_scenarios

    if below is not None and above is not None:
        raise InputError("Give a target with --below or with --above, and not both.")
    given = Plans(plans=parse_scenarios(read_json(Path(file)), file)) if file else None
    folder, opened, fit = Path(study), occcore.open_study(study), find_fit(study, fit_id, species)
    name = fit.posterior(species and opened.find_species(species)).name
    if not (kept := given or saved_plans(folder).get(name)):
        if (aim := aims(folder).get(name, "")) not in SIGNS:
            raise InputError("This species has no saved plan. Give some with --from FILE.json.")
        kept = ready_plans(fit, name, aim)
    if (below, above) != (None, None):
        side = "above" if below is None else "below"
        kept = kept.replace(target=Target.parse({"side": side, "share": below or above or 0}))
    found, more = SideBySide.of(folder, opened, fit, name, kept.plans, kept.target), {}
    if budget is not None:
        if not (steps := [step for plan in kept.plans for step in plan.steps]):
            raise InputError("A search needs a plan with a step, to say what a visit does.")
        with ProgressLine() as line:
            best = search(
                opened, found.future, steps[0], budget, found.sign, lambda x: line(x, "Searching")
            )
        plans = [own for own in kept.plans if own.name != best.plan.name]
        kept, more = kept.replace(plans=(*plans, best.plan)), {"search": best.as_json()}
        found = SideBySide.of(folder, opened, fit, name, kept.plans, kept.target)
    if work_list:
        Path(work_list).write_bytes(work_list_file(found, found.plans, Path(work_list).suffix))
    if save:
        save_plans(folder, name, kept)
    if as_json:
        print_json(found.as_json() | more)
        return
    click.echo("\n".join([str(found.verdict), str(found.ranking_verdict)]))
    click.echo("".join(f"- {caution}\n" for caution in found.cautions))
    click.echo(found.table.dropna(axis=1, how="all").to_string(float_format="{:.2f}".format))
