"""``andor solve``."""

from contextlib import suppress
from typing import Any

import click
from attrs import asdict

import andor
from andor._cli.domain_command import (
    DomainCommand,
    DomainSource,
    prints_diverted,
    search_options,
)
from andor._workbench.names import GENERIC_HEURISTICS, with_heuristic
from andor.cli import live_bounds, print_json


@click.command(cls=DomainCommand)
@click.option(
    "--heuristic",
    default="default",
    metavar="NAME",
    help=f"{', '.join(GENERIC_HEURISTICS)}, or one that the domain names.",
)
@click.option(
    "--expansion",
    type=click.Choice(list(andor.EXPANSION_POLICIES)),
    default="largest-gap",
    show_default=True,
    help="The order of work.",
)
@search_options
def solve(source: DomainSource, heuristic: str, as_json: bool, **options: Any) -> None:
    """Find a domain's best policy, with bounds on its cost."""
    terms = {name: options[name] for name in ("discount", "give_up_cost")}
    with prints_diverted():
        domain, chosen = with_heuristic(source.make(), heuristic, **terms)
        with live_bounds() as progress:
            result = andor.solve(domain, heuristic=chosen, progress=progress, **options)
        action = None
        if not domain.is_terminal(start := domain.initial_state()):
            with suppress(andor.UndefinedPolicyError):
                action = str(result.policy(start))
    bounds = {"status": result.status, "lower": result.lower, "upper": result.upper}
    if as_json:
        print_json({**bounds, "gap": result.gap, "first_action": action, **asdict(result.stats)})
    else:
        click.echo(f"status        {result.status}")
        click.echo(f"lower         {result.lower:.10g}")
        click.echo(f"upper         {result.upper:.10g}")
        if action is not None:
            click.echo(f"first action  {action}")
        click.echo(f"expansions    {result.stats.expansions:,}")
        click.echo(f"seconds       {result.stats.seconds:.2f}")
