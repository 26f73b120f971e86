"""The files of Kubernetes, Slurm, the workload archive and the packing libraries."""

import json
import random
from fractions import Fraction

import pytest
import yaml

from adversary import InputError, read_jobs, run
from adversary.files import documents
from tests.support import CASES, mangled

GI, MI, NODE = 1 << 30, 1 << 20, "--scale 4,16Gi"


@pytest.mark.parametrize(
    ("name", "flags", "jobs", "optimum"),
    [
        ("no-header.txt", f"-m 1 --columns 2,3 {NODE}", 3, "11/16"),
        ("two-containers.txt", "-m 1 --columns cpu", 3, "9/2"),
        ("two-containers.txt", "-m 1 --columns cpu --decimal comma", 3, "6003/2000"),
        ("grouped.csv", "-m 1 --columns memory --scale 1Mi --decimal point", 3, "3584"),
        ("bpplib.txt", "-m 2", 5, "1"),
        ("bpplib.txt", "-m 2 --format csv", 7, "35/2"),
        ("sacct.txt", "-m 1 --columns ReqMem --scale 32Gi", 2, "1"),
        ("pods.json", f"-m 1 {NODE}", 2, "13/32"),
        ("none-cells.txt", f"-m 1 --columns cpu,mem {NODE}", 3, "13/32"),
        ("describe.txt", f"-m 1 --columns CPURequests,MemoryRequests {NODE}", 2, "13/32"),
        ("small.swf", "-m 2 --columns 8,10", 3, "2048"),
        ("options.vbp", "-m 2", 5, "1"),
    ],
)
def test_cases(cli, name, flags, jobs, optimum):
    result = cli("opt", CASES / name, flags, "--json").json
    assert (len(result["packing"]), result["fractional"]) == (jobs, optimum)


def container(name="c", policy=None, **requests):
    return {"name": name, "resources": {"requests": requests}} | ({"restartPolicy": policy} if policy else {})


def pod(*containers, phase="Running", **spec):
    spec["containers"] = list(containers)
    return {"kind": "Pod", "metadata": {"name": phase.lower()}, "spec": spec, "status": {"phase": phase}}


SIDECAR = container(policy="Always", cpu="1")
REQUESTS = [
    (pod(container(cpu="250m"), container(cpu="0.5", memory="1Gi")), (Fraction(3, 4), GI)),
    (pod(container(cpu="1", memory="2Gi"), initContainers=[container(cpu="3"), container(cpu="2")]), (3, 2 * GI)),
    (pod(container(cpu="1"), initContainers=[SIDECAR, container(cpu="3")]), (4, 0)),
    (pod(container(cpu="1"), initContainers=[container(cpu="3"), SIDECAR]), (3, 0)),
    (pod(container(cpu="3"), initContainers=[container(cpu="3"), SIDECAR], overhead={"cpu": "250m"}), (4.25, 0)),
    (pod(container(cpu="1", memory="1Gi"), resources={"requests": {"cpu": "2"}}), (2, GI)),
    (pod({"name": "c", "resources": {"limits": {"cpu": "2", "memory": "1e3"}, "requests": {"cpu": "1"}}}), (1, 1000)),
    (pod({"name": "c"}, phase="Pending"), (0, 0)),
]
FINISHED = [pod(container(cpu="9"), phase=phase) for phase in ("Succeeded", "Failed")]
PODS = {"apiVersion": "v1", "kind": "List", "items": [item for item, _ in REQUESTS] + FINISHED + [{"kind": "Service"}]}


@pytest.mark.parametrize(
    "text", [json.dumps(PODS), yaml.dump(PODS), yaml.dump_all({"apiVersion": "v1"} | item for item in PODS["items"])]
)
def test_a_pod_requests_what_the_scheduler_counts(write, text):
    jobs = read_jobs(write("pods.txt", text))
    assert list(jobs) == [request for _, request in REQUESTS]
    assert jobs.notes[:2] == (
        "Left out 2 finished pods (phase Succeeded or Failed): succeeded, failed.",
        "Left out 1 object (a Service, not a Pod): 11.",
    )


def test_other_resources_are_named_and_can_be_chosen(write):
    path = write("pod.json", json.dumps(pod(container(**{"cpu": "1", "nvidia.com/gpu": "2"}))))
    assert "nvidia.com/gpu" in read_jobs(path).notes[0]
    assert list(read_jobs(path, node="cpu=4,nvidia.com/gpu=8")) == [(Fraction(1, 4), Fraction(1, 4))]


DESCRIBED = f"""Name:               node-1
Allocatable:
  cpu:     4
Non-terminated Pods:          (2 in total)
{(CASES / "describe.txt").read_text()}Allocated resources:
  Resource  Requests     Limits
  cpu       1250m (31%)  3 (75%)
Events:     <none>
"""
SACCT = """JobID|JobName|ReqCPUS|NNodes|ReqMem|
7|a|4|1|2Gc|
7.batch|batch|4|1|2Gc|
8_1|b|8|2|512Mn|
8_1.0|step|8|2||
9|c|1|1|1.50G|
10|d|1|1|0?|
"""
TABLE = "       JobID    ReqCPUS     ReqMem \n------------ ---------- ---------- \n"
TABLE += "7                     4      4000M \n7.batch               4            \n"
SWF = "; Note\n1 0 5 9 4 -1 8 -1 9 -1 1 1 1 1 1 -1 -1 -1\n2 0 5 9 4 -1 -1 2 9 -1 1 1 1 1 1 -1 -1 -1\n"
USUAL = [(Fraction(1, 4), 512 * MI), (1, 6 * GI)]
FILES = {
    "top": (
        "NAME    CPU(cores)   MEMORY(bytes)\n7       250m         512Mi\ndb-0    1000m        6144Mi\n",
        USUAL,
        "CPU",
    ),
    "described": (DESCRIBED * 2, USUAL * 2, "2 described nodes"),
    "containers": ("POD  CPU  MEM\na  1,2  1Gi,<none>\n", [(3, GI)], "added up"),
    "phases": ("NAME  CPU  PHASE\na  1  Running\nb  2  Succeeded\n", [(1,)], "1 row (a finished pod): 3"),
    "sacct": (SACCT, [(4, 8 * GI), (8, GI), (1, 3 * GI // 2)], "2 rows (a step of a job): 3, 5"),
    "resaved": ('Export\r"Job ID";"Req Mem"\r"7";"2G"\r', [(2 * GI,)], "Row 1 was read as a title: 'Export'"),
    "tres": ("JobID|ReqTRES\n1|billing=2,cpu=2,mem=4G,node=1\n", [(2, 4 * GI)], "cpu and mem"),
    "table": (TABLE, [(4, 4000 * MI)], "a step of a job"),
    "swf": (SWF, [(4, 32 << 10)], "1 row (memory unknown): 3"),
    "cutting": ("2\n10\n6 1\n5 2\n", [(Fraction(3, 5),), (Fraction(1, 2),), (Fraction(1, 2),)], ""),
    "vbp": ("$INSTANCE{\n1\n4\n1\n2 1\n};\n$VTYPE{I};\nBINARY: 1\n", [(Fraction(1, 2),)], "$BINARY was ignored"),
    "merged": (
        "kind: Pod\nx: &c {resources: {requests: {cpu: 0.1}}}\nspec: {containers: [*c, {<<: *c}]}",
        [(Fraction(1, 5), 0)],
        "",
    ),
    "bytes": ("cpu,memory\n3,1Gi\n", [(3, GI)], "--scale, or for run and stress a node's size with --node"),
    "pipes": ("1|16G\n", [(1, 16 * 10**9)], "--format sacct"),
    "times": ("cpu,duration\n1,2\n", [(1, 2)], "jobs that leave are outside the model"),
    "commas": ("1,5\t2\n", [(1.5, 2)], "--decimal comma confirms it"),
    "miscounted": ("5\n10\n6\n5\n4\n", [(5,), (10,), (6,), (5,), (4,)], "a wrong count and a capacity"),
}


@pytest.mark.parametrize("name", FILES)
def test_the_content_tells_the_format_and_the_notes_tell_the_rest(write, name):
    text, expected, note = FILES[name]
    jobs = read_jobs(write("jobs.txt", text))
    assert list(jobs) == expected
    assert note in " ".join(jobs.notes)


def test_a_header_is_named_when_columns_go_by_position(write):
    assert "header" in read_jobs(write("a.csv", "web,abc\ndb,2\n"), columns=["2"]).notes[0]


BOMB = "kind: Pod\na0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12))
CHAIN = "kind: Pod\na0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(40))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("web,4GB\ndb,2\n", {"columns": ["2"]}, "row 1, column '2': '4GB' is not a number"),
        ('cpu,memory\n"1,500m",1Gi\n', {}, "could be a list; give --decimal"),
        ('cpu,memory\n"500m,250m",1Gi\n', {"decimal": "point"}, "is a list, not one number"),
        ("a;b\n0,5;1\n", {"decimal": "point"}, "the decimal mark is the point"),
        ("a;b\n0.5;1\n", {"decimal": "comma"}, "the decimal mark is the comma"),
        ("NAME  CPU\na  0,5\n", {}, "give --decimal"),
        ("2\n10\n6\n5\n", {}, "--format bpp"),
        ("3\n10\n6 1\n5 2\n", {}, "announces 3 items"),
        ("1\n10\n6 999999999\n", {"format": "bpp"}, "multiplicity"),
        ("JobID|ReqMem\n1|2Gc\n", {}, "add ReqCPUS"),
        ("JobID|MaxRSS\n1|\n1.batch|2K\n", {"columns": ["MaxRSS"]}, "no jobs. Left out 1 row"),
        (SWF + "3 4\n", {}, "row 4 has 2 fields"),
        (BOMB, {}, "With its aliases"),
        (CHAIN, {}, "nests deeper"),
        ("kind: " + "[" * 100, {}, "nests deeper"),
        ("kind: &a [*a]", {}, "no finished anchor"),
        ("kind: Pod\nkind: Pod", {}, "twice"),
        ("kind: Pod\nspec: {containers: [{resources: {requests: {cpu: lots}}}]}", {}, "the cpu 'lots' is not a number"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals_name_the_cause(write, text, options, words):
    with pytest.raises(InputError) as error:
        read_jobs(write("jobs.txt", text), **options)
    assert words in str(error.value)


def test_yaml_tags_run_nothing():
    assert documents.yaml_documents("!!python/object/apply:os.getcwd []", "a") == [[]]


@pytest.mark.parametrize("value", ["4,16Gi", "4,16", "2,5"])
def test_a_list_in_a_flag_is_no_number(refused, value):
    assert "--node" in refused("run max", CASES / "roomy.csv", "-m 2 --capacity", value)


SEEDS = {name: text for name, (text, _, _) in FILES.items()} | {"json": json.dumps(PODS), "yaml": yaml.dump(PODS)}


@pytest.mark.parametrize("name", SEEDS)
def test_fuzzed_files_are_read_or_refused(write, name):
    draw, refusals = random.Random(name), 0
    for _ in range(200):
        path = write("jobs.txt", mangled(SEEDS[name].encode(), draw))
        format = draw.choice([None] * 6 + ["yaml", "kubectl", "sacct", "swf", "bpp", "vbp"])
        try:
            assert min(map(min, read_jobs(path, format=format, columns=draw.choice([None, None, ["1"]])))) >= 0
        except InputError:
            refusals += 1
    assert 0 < refusals < 200


def test_fuzzed_configurations_are_played_or_refused(write):
    draw, refusals = random.Random(0), 0
    for _ in range(300):
        path = write("a.yaml", mangled((CASES / "scheduler.yaml").read_bytes(), draw))
        try:
            assert run(path, [(1, 1), (2, 1)], 2, node=(4, 4)).pending == 0
        except InputError:
            refusals += 1
    assert 0 < refusals < 300
