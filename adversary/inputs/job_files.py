"""Reads a job file in any format, and fits its columns to a node if one is given."""

import dataclasses
import functools
import logging
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from adversary.clusters import node_units
from adversary.clusters.kubernetes.kubectl import read_kubectl
from adversary.clusters.kubernetes.pods import read_pods
from adversary.clusters.node import Node, NodeLike, parse_node
from adversary.clusters.slurm.sacct import read_sacct
from adversary.clusters.swf import read_swf
from adversary.files import storage
from adversary.files.accounts import Ledger
from adversary.files.conversion import jobs_in
from adversary.files.formats.bpplib import read_bpplib
from adversary.files.formats.columns import Wanted
from adversary.files.formats.delimited import read_delimited
from adversary.files.formats.records import read_records
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.formats.vbp import read_vbp
from adversary.files.jobs import Jobs, jobs_of
from adversary.files.numbers import DecimalMark, Number
from adversary.files.resources import BASE, PODS, matching, may_be_absent
from adversary.files.times import time_columns
from adversary.inputs.format_detection import FileFormat, content_of
from search.errors import InputError
from search.game import require_choice

JobsLike = storage.PathLike | Jobs | Iterable[Sequence[Number]]

_READERS: dict[str, Callable[[Any, Ledger, Wanted], Sheet]] = {
    "csv": read_delimited,
    "records": read_records,
    "kubernetes": read_pods,
    "kubectl": read_kubectl,
    "sacct": read_sacct,
    "swf": read_swf,
    "vbp": read_vbp,
    "bpp": read_bpplib,
}


def _add_absent(sheet: Sheet, wanted: Sequence[str], has_all_requests: bool) -> None:
    """Give a column of zeros to each wanted resource that the file may lack, and does. A table may just not show it."""
    names = [name for name in wanted if name != PODS or PODS in sheet.names]
    absent = [name for name in names if may_be_absent(name) and not matching(name, sheet.names)]
    if len(sheet.names) + len(absent) != len(names):
        return
    for name in absent:
        sheet.columns.insert(names.index(name), Column(name, BASE, ["0"] * len(sheet.rows)))
        unseen = f"{sheet.ledger.source} shows no request for {name[:63]}, so none was counted."
        sheet.ledger.note(f"No pod requests {name[:63]}." if has_all_requests else unseen)


def read_jobs(
    path: storage.PathLike,
    *,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    format: FileFormat | None = None,
    decimal: DecimalMark | None = None,
    allow_negative: bool = False,
    node: NodeLike | Node | None = None,
    times: str | Sequence[str] | None = None,
) -> Jobs:
    """Read a job file exactly; `-` is standard input. See docs/formats.md.

    `columns` are names or positions from 1. `scale` is the amount of each column that counts as 1.
    A `node` takes the place of the scale and, if it names its resources, of the columns.
    Jobs read with `allow_negative` serve `opt` alone. `times` are the columns of the start and the end, or "auto";
    `run` alone heeds them.
    """
    require_choice("decimal mark", decimal or "point", DecimalMark)
    require_choice("format", format or "csv", FileFormat)
    ledger, timed = Ledger(storage.label(path), has_node=node is not None), time_columns(times)
    size = None if node is None else parse_node(node)
    resources = size.names if size else ()
    wanted = Wanted(columns or resources, are_resources=not columns, times=timed, mark=decimal)
    with content_of(path, ledger, format, decimal) as (found, content):
        sheet = _READERS[found](content, ledger, wanted)
    del content  # a large file's text is not needed while its numbers are made
    if timed and sheet.rows and not sheet.times:
        raise InputError(
            f"{ledger.source} holds no times; --times takes CSV, JSON records, SWF and the output of sacct."
        )
    _add_absent(sheet, resources or wanted.names, found == "kubernetes")
    return jobs_in(sheet, functools.partial(node_units.as_scale, size) if size else scale, decimal, allow_negative)


def _logged(jobs: Jobs, has_nodes: bool) -> Jobs:
    for note in jobs.notes_for(has_nodes=has_nodes):
        logging.getLogger("adversary").warning(note)
    return jobs


def as_jobs(
    jobs: JobsLike,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    times: str | Sequence[str] | None = None,
    node: NodeLike | Node | None = None,
    *,
    has_nodes: bool = False,
) -> Jobs:
    """Make jobs of a file, of vectors or of jobs. `node` and `has_nodes` guide the reading of a file alone."""
    if isinstance(jobs, str | os.PathLike):
        return _logged(read_jobs(jobs, columns=columns, scale=scale, times=times, node=node), has_nodes)
    if columns or times:
        raise InputError("Columns can be chosen only when the jobs come from a file.")
    if not isinstance(jobs, Jobs):
        return jobs_of(jobs, scale)
    return dataclasses.replace(jobs_of(jobs, scale), names=jobs.names, times=jobs.times) if scale else jobs
