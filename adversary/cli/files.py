"""The commands that work on a file."""

from typing import Annotated

from typer import Argument, Option, Typer

import adversary
from adversary.cli import options as o
from adversary.cli.console import present

app = Typer()

CertificateFile = Annotated[str, Argument(metavar="FILE", help="A certificate.")]


@app.command()
def run(
    rule: o.Rule,
    file: o.JobFile,
    machines: o.FileMachines = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    capacity: o.Capacity = None,
    format: o.Format = None,
    decimal: o.Decimal = None,
    json: o.Json = False,
) -> None:
    """Play a job file or a witness."""
    jobs = o.read(file, columns, scale, format, decimal)
    present(lambda progress: adversary.run(rule, jobs, machines, capacity=capacity, progress=progress), json)


@app.command()
def opt(
    file: o.JobFile,
    machines: o.FileMachines = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    format: o.Format = None,
    decimal: o.Decimal = None,
    allow_negative: Annotated[bool, Option("--allow-negative", help="Keep negative sizes as they are.")] = False,
    seconds: o.Seconds = None,
    json: o.Json = False,
) -> None:
    """Compute the offline optima of a job file."""
    jobs = o.read(file, columns, scale, format, decimal, allow_negative)
    present(lambda progress: adversary.opt(jobs, machines, seconds=seconds, progress=progress), json)


@app.command()
def verify(
    file: CertificateFile,
    rule: Annotated[str | None, Option("--rule", metavar="RULE", help="Replay a witness against this player.")] = None,
    json: o.Json = False,
) -> None:
    """Check a certificate in exact arithmetic."""
    present(lambda _: adversary.verify(file, rule), json, lambda verdict: verdict.valid)


@app.command()
def rules(json: o.Json = False) -> None:
    """List the built-in players."""
    present(lambda _: adversary.rules(), json)
