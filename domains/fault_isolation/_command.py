"""``andor solve fault-isolation``, and its built-in system."""

import click

from domains.fault_isolation._csv import parse_matrix
from domains.fault_isolation._domain import FaultIsolation

# Invented figures.
_AMPLIFIER = """\
fault,      prior, lamp, rail, bias, preamp out, headphones, hum, speaker ohms
cost,            ,    1,    4,    6,          5,          2,   3,            3
none,          30,    0,    0,    0,          0,          0,   0,            0
fuse,          18,    1,    1,    1,          1,          1,   0,            0
rectifier,      6,    0,    1,    1,          1,          1,   1,            0
capacitor,     12,    0,    1,    0,          0,          0,   1,            0
input jack,    10,    0,    0,    0,          1,          1,   1,            0
preamp,         7,    0,    0,    0,          1,          1,   0,            0
driver,         4,    0,    0,    1,          0,          1,   0,            0
output stage,   8,    0,    0,    1,          0,          0,   1,            0
speaker,        5,    0,    0,    0,          0,          0,   0,            1"""


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False))
def command(file: str | None) -> FaultIsolation:
    """Find the fault, from a CSV fault-by-test matrix or built in, at the least test cost."""
    if file is None:
        return FaultIsolation(*parse_matrix(_AMPLIFIER.splitlines()))
    return FaultIsolation.read(file)
