"""Running the study command on a small table."""

import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from types import SimpleNamespace

from andor._cli import main

HERE = Path(__file__).parent
CASES = HERE / "cases.csv"
COSTS = "--target truth --price *=2 --miss sick=60 --miss well=30 --engine python"
ANDOR = [sys.executable, "-m", "andor"]


def arguments(out, options, table=CASES):
    """Later options override earlier ones."""
    source = [str(table), *COSTS.split()] if table else []
    return ["diagnose", "study", *source, "--out", str(out), *options.split()]


def study(out, options, table=CASES):
    """Run in this process, and without workers unless the options ask for them."""
    jobs = "" if "--scheduler" in options else "--jobs 1 "
    with redirect_stdout(StringIO()) as stdout, redirect_stderr(StringIO()) as stderr:
        try:
            main(arguments(out, jobs + options, table))
        except SystemExit as end:
            code = end.code
    return SimpleNamespace(code=code, out=stdout.getvalue(), err=stderr.getvalue())


def summary(out, options, table=CASES):
    result = study(out, options + " --json", table)
    assert result.code == 0, result.err
    return json.loads(result.out)


def stored(out):
    """The folder's fits without their seconds, by key; no fit may be there twice."""
    fits = [json.loads(line) for line in (out / "fits.jsonl").read_text().splitlines()]
    by_key = {(fit["level"], fit["replica"], fit["method"]): fit | {"seconds": 0} for fit in fits}
    assert len(by_key) == len(fits)
    return by_key
