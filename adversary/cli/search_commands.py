"""The commands that search for one bound: on a rule, or on every algorithm."""

from typing import Annotated

from typer import Argument, Option, Typer

import adversary
from adversary.bounds.command import CellShape
from adversary.cli import options as o
from adversary.cli.console import present

app = Typer()


@app.command()
def attack(
    rule: o.Rule,
    machines: o.FileMachines = None,
    dimensions: o.Dimensions = 2,
    jobs: Annotated[
        str | None, Option(metavar="FILE", help="Find the worst order of the jobs in this file instead.")
    ] = None,
    node: o.Node = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    format: o.Format = None,
    decimal: o.Decimal = None,
    grid: Annotated[
        int | None, Option(metavar="G", help="Try every sequence whose sizes are multiples of 1/G.")
    ] = None,
    ties: o.TieRule = "first",
    guard: o.Guard = False,
    capacity: o.Capacity = None,
    benchmark: o.Benchmark = "fractional",
    opt: o.Opt = "known",
    seconds: o.Seconds = None,
    steps: o.Steps = None,
    memory: o.Memory = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    checkpoint: o.Checkpoint = None,
    out: o.Out = None,
    json: o.Json = False,
) -> None:
    """Find the worst job sequence for one algorithm."""
    size = o.one_node(node)
    stream = None if jobs is None else o.read(jobs, columns, scale, format, decimal, node=size)
    present(
        lambda progress: adversary.attack(  # type: ignore[call-overload, misc]
            rule,
            machines,
            dimensions,
            jobs=stream,
            node=size,
            columns=None if stream else o.listed(columns),
            scale=None if stream else o.listed(scale),
            grid=grid,
            ties=ties,
            guard=guard,
            capacity=capacity,
            benchmark=benchmark,
            opt=opt,
            seconds=seconds,
            steps=steps,
            memory=memory,
            seed=seed,
            workers=workers,
            checkpoint=checkpoint,
            out=out,
            progress=progress,
        ),
        json,
        asides=stream.notes if stream else (),
    )


@app.command()
def prove(
    rule: o.Rule,
    machines: Annotated[
        int | None,
        Option(
            "-m",
            "--machines",
            metavar="M",
            help="Prove it for at most M machines, which may lower the ratio.",
            parser=o.machine_count,
        ),
    ] = None,
    dimensions: o.Dimensions = 2,
    capacity: o.Capacity = None,
    ratio: Annotated[
        str | None, Option(metavar="R", help="Only prove a ratio of at most R; exit 1 if that fails.")
    ] = None,
    ties: o.Ties = "worst",
    seconds: o.Seconds = None,
    memory: o.Memory = None,
    out: o.Out = None,
    json: o.Json = False,
) -> None:
    """Prove an upper bound on a rule's ratio, on any number of machines."""
    present(
        lambda progress: adversary.prove(
            rule,
            dimensions,
            machines=machines,
            capacity=capacity,
            ratio=ratio,
            ties=ties,
            seconds=seconds,
            memory=memory,
            out=out,
            progress=progress,
        ),
        json,
        lambda result: ratio is None or result.upper is not None,
    )


@app.command()
def discover(
    out: Annotated[str, Option(metavar="FILE", help="Write the rule here, as .json. A tuned FAMILY can also be .py.")],
    family: Annotated[
        str | None,
        Argument(metavar="[FAMILY]", help="A rule, as file.py:function, whose keyword parameters are to be tuned."),
    ] = None,
    dimensions: o.Dimensions = 2,
    many: Annotated[
        bool,
        Option("--many", help="Find a plan for the algorithm `fleets` on many machines. Give a --capacity above 2."),
    ] = False,
    machines: Annotated[
        int | None,
        Option("-m", "--machines", metavar="M", help="Build a table for at most M machines.", parser=o.machine_count),
    ] = None,
    reserve: Annotated[
        str | None,
        Option(metavar="MACHINES", help="Build a table with a reserve, for this many machines: as in 6, 10-14 or 15-."),
    ] = None,
    capacity: o.Capacity = None,
    opt: o.Opt = "known",
    seconds: o.Seconds = None,
    steps: o.Steps = None,
    memory: o.Memory = None,
    seed: o.Seed = 0,
    json: o.Json = False,
) -> None:
    """Search for a better rule, and prove its ratio."""
    present(
        lambda progress: adversary.discover(
            family,
            dimensions,
            out=out,
            many=many,
            machines=machines,
            reserve=reserve,
            capacity=capacity,
            opt=opt,
            seconds=seconds,
            steps=steps,
            memory=memory,
            seed=seed,
            progress=progress,
        ),
        json,
    )


@app.command()
def bound(
    machines: Annotated[
        int | None, Option("-m", "--machines", metavar="M", help="Number of machines.", parser=o.machine_count)
    ] = None,
    grid: Annotated[
        int | None, Option(metavar="G", help="Use only sizes that are multiples of 1/G. Default: try many for 30 s.")
    ] = None,
    dimensions: o.Dimensions = 2,
    many: Annotated[
        bool, Option("--many", help="Use as many machines as the bound needs, instead of -m and --grid.")
    ] = False,
    steps: o.Steps = None,
    benchmark: o.Benchmark = "fractional",
    opt: o.Opt = "known",
    target: Annotated[
        str | None, Option(metavar="R", help="Only ask whether the adversary can force the ratio R.")
    ] = None,
    upper: Annotated[
        bool, Option("--upper", help="Also find an algorithm, for an upper bound on the best ratio.")
    ] = False,
    minimise: Annotated[
        bool, Option("--minimise", help="Solve an integral game again, for a smaller strategy.")
    ] = False,
    merge: Annotated[bool, Option("--merge", help="Shrink a bin-stretching strategy, by merging its nodes.")] = False,
    cells: Annotated[
        CellShape | None,
        Option(help="The shapes to which --upper rounds loads. Default: triangles for d = 2, else boxes."),
    ] = None,
    head_start: Annotated[
        bool, Option("--head-start", help="With --upper and --grid G, also try ratios between multiples of 1/G.")
    ] = False,
    seconds: o.Seconds = None,
    memory: o.Memory = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    checkpoint: o.Checkpoint = None,
    out: o.Out = None,
    json: o.Json = False,
) -> None:
    """Prove a ratio that no algorithm can beat."""
    present(
        lambda progress: adversary.bound(
            machines,
            dimensions,
            grid,
            benchmark=benchmark,
            opt=opt,
            many=many,
            steps=steps,
            seed=seed,
            target=target,
            upper=upper,
            minimise=minimise,
            merge=merge,
            cells=cells,
            head_start=head_start,
            workers=workers,
            seconds=seconds,
            memory=memory,
            checkpoint=checkpoint,
            out=out,
            progress=progress,
        ),
        json,
    )


@app.command()
def analyze(
    rule: o.Rule,
    grid: o.Grid,
    dimensions: o.Dimensions = 2,
    ties: o.Ties = "first",
    capacity: o.Capacity = None,
    seconds: o.Seconds = None,
    memory: o.Memory = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    out: o.Out = None,
    json: o.Json = False,
) -> None:
    """Find the worst loads that a rule reaches on d machines, as a hint for attacks."""
    present(
        lambda progress: adversary.analyze(
            rule,
            dimensions,
            grid,
            ties=ties,
            capacity=capacity,
            seconds=seconds,
            memory=memory,
            out=out,
            progress=progress,
        ),
        json,
    )


@app.command()
def tree(
    machines: o.Machines,
    grid: o.Grid,
    dimensions: o.Dimensions = 2,
    seconds: o.Seconds = None,
    memory: o.Memory = None,
    out: o.Out = None,
    json: o.Json = False,
) -> None:
    """Build the best algorithm for jobs whose sizes are multiples of 1/G."""
    present(
        lambda progress: adversary.tree(
            machines, dimensions, grid, seconds=seconds, memory=memory, out=out, progress=progress
        ),
        json,
    )
