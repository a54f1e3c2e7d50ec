"""``andor solve racetrack``, and its built-in track."""

import click

from domains.racetrack._domain import Racetrack

_HAIRPIN = """\
@@@@@@@@@@@@@@@@@@@@@@@@@@
@s                   @@@@@
@s                     @@@
@s                      @@
@@@@@@@@@@@@@@@@@@       @
@@@@@@@@@@@@@@@@@@@      @
@@@@      @@@@@@@@       @
@f                      @@
@f                     @@@
@f    @@@            @@@@@
@@@@@@@@@@@@@@@@@@@@@@@@@@"""


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False))
def command(file: str | None) -> Racetrack:
    """Drive round a track, from a ZMDP file or built in, in the fewest moves."""
    return Racetrack(_HAIRPIN.splitlines()) if file is None else Racetrack.read(file)
