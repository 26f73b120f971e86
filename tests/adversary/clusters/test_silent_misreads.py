"""What decides placement in a file is heeded, or named in the answer."""

import json

import pytest

from adversary import InputError, opt, read_jobs, run
from adversary.clusters.kubernetes import streaming

NODE, NAMED, GPU = "4,16Gi", "cpu=4,memory=16Gi", "nvidia.com/gpu"
TRES = "cpu=1,gres/gpu=2,mem=1G"


def spec(cpu, gpus=0, **fields):
    return {"containers": [{"resources": {"requests": {"cpu": cpu, GPU: str(gpus)}}}], **fields}


def pod(name, cpu="1", owner=None, node=None, **metadata):
    owners = [{"kind": owner[0], "name": owner[1]}] if owner else []
    metadata |= {"name": name, "ownerReferences": owners}
    return {"kind": "Pod", "metadata": metadata, "spec": spec(cpu, nodeName=node)}


def workload(kind, name, cpu="1", gpus=0, **fields):
    return {"kind": kind, "metadata": {"name": name}, "spec": {"template": {"spec": spec(cpu, gpus)}, **fields}}


def node(name, gpus=0):
    room = {"cpu": "4", "memory": "16Gi", GPU: str(gpus)}
    return {"kind": "Node", "metadata": {"name": name}, "status": {"allocatable": room}}


@pytest.fixture
def listed(write):
    return lambda *items: write(f"{items[0]['kind']}.json", json.dumps({"kind": "List", "items": items}))


@pytest.mark.parametrize(
    "nodes",
    ["NODELIST CPUS MEMORY GRES\ng 4 16000 gpu:a100:2(S:0,1)\nc 4 16000 (null)", "cpu,memory,gpu\n4,16Gi,3\n4,16Gi,0"],
)
def test_the_gpus_of_slurm_are_taken_and_given_back(write, nodes):
    rows = [f"0|{TRES}|Unknown|Unknown", f"1|{TRES}|0|5", f"2|{TRES}|1|5", f"3|{TRES}|6|9", "4|cpu=4,mem=1G|7|9"]
    jobs = write("jobs.txt", "\n".join(["JobID|ReqTRES|Start|End", *rows]))
    assert run("max", jobs, nodes=write("nodes.txt", nodes), times="auto").assignment == [0, None, 0, 1]
    assert opt(jobs, node=NODE).not_modelled == {"other_resources": 4}


def test_a_list_of_gpus_that_was_cut_short_is_refused(write):
    nodes = write("nodes.txt", "NODELIST CPUS MEMORY GRES\ng 4 16000 gpu:nvidia_a1")
    with pytest.raises(InputError, match="cut short"):
        run("max", write("jobs.txt", f"JobID|ReqTRES\n1|{TRES}"), nodes=nodes)


def test_a_daemon_set_with_pods_of_two_sizes(listed):
    owner = ("DaemonSet", "d")
    pods = listed(pod("d1", "100m", owner, "a"), pod("d2", "3", owner, "b"), pod("p", "3500m"))
    result = run("max", pods, nodes=listed(node("a"), node("b")))
    assert (result.assignment, result.not_modelled) == ([0, 1, 0], {})
    assert run("max", pods, node=NODE).not_modelled == {"uneven_daemon_sets": 2}


@pytest.mark.parametrize("columns", [None, ["cpu", GPU]])
@pytest.mark.parametrize(("gpus", "assignment"), [(0, [None, 0, 1]), (1, [1, 0, None])])
def test_a_daemon_set_is_only_where_its_gpu_is(listed, columns, gpus, assignment):
    pods = listed(workload("DaemonSet", "d", gpus=1), pod("p", "4"), pod("q", "4"))
    assert run("max", pods, nodes=listed(node("a"), node("b", gpus)), columns=columns).assignment == assignment


def test_a_request_counts_and_not_a_limit_or_a_capacity(write):
    jobs = write("jobs.csv", "cpu_limit,cpu_request,memory\n" + "4,1,1Gi\n" * 5)
    on_file = run("max", jobs, nodes=write("nodes.csv", "cpu_capacity,cpu_allocatable,memory\n8,4,16Gi"))
    assert on_file.assignment == run("max", jobs, 1, node=NAMED).assignment == [0, 0, 0, 0, None]
    assert "ignored: cpu_capacity." in str(on_file) and "ignored: cpu_limit." in str(on_file)


@pytest.mark.parametrize(
    "text",
    [
        "name,replicas,cpu,memory\na,5,1,1Gi",
        "NAME REPLICAS CPU MEM\na 5 1 1Gi",
        '[{"cpu": 1, "memory": "1Gi"}, {"cpu": 1, "memory": "1Gi", "replicas": 9}]',
    ],
)
def test_ignored_columns_are_named(write, text):
    assert read_jobs(write("jobs.txt", text), node=NAMED).notes[-1].lower().endswith("ignored: replicas.")


DESCRIBED = "Name: {}\nConditions:\n  Ready   {}   Sun\nAllocatable:\n  cpu: 4\n  memory: 16Gi\n"


@pytest.mark.parametrize(
    "nodes",
    [
        "NAME CPU MEM TAINTS\na 4 16Gi x,node-role.kubernetes.io/control-plane\nb 4 16Gi <none>",
        "NAME CPU MEM UNSCHEDULABLE\na 4 16Gi true\nb 4 16Gi <none>",
        "name,cpu,memory,Ready\na,4,16Gi,False\nb,4,16Gi,True",
        "name,cpu,memory\na,4,16Gi\na,4,16Gi",
        *(f"cpu,memory,status\n4,16Gi,{state}\n4,16Gi,Ready" for state in ("offline", "cordoned", "Not Ready")),
        "NODELIST|CPUS|MEMORY|STATE\na|4|16000|idle+not_responding\nb|4|16000|idle",
        "NODELIST STATE CPUS MEMORY REASON\na down* 4 16000 Not responding\nb idle 4 16000 none",
        DESCRIBED.format("a", "False") + DESCRIBED.format("b", "True"),
        json.dumps({"kind": "List", "items": [node("a"), node("a")]}),
    ],
)
def test_one_of_two_nodes_is_left_out(write, listed, nodes):
    result = run("max", listed(pod("p")), nodes=write("nodes.txt", nodes))
    assert (result.machines, result.node_file["found"], result.not_modelled) == (1, 2, {})


def test_the_other_columns_of_a_table_of_nodes(write, listed):
    nodes = write("nodes.csv", "cpu,memory,max_pods,taints,state,zone\n4,16Gi,1,a=b:NoSchedule,resv,east")
    result = run("max", listed(pod("p"), pod("q")), nodes=nodes)
    assert (result.assignment, result.not_modelled) == ([0, None], {"taints": 1})
    assert "ignored: zone." in str(result) and "accept jobs: resv." in str(result)


MADE = pod("web-hash-a", owner=("ReplicaSet", "web-hash"), namespace="default")


@pytest.mark.parametrize(
    ("items", "pods", "counts"),
    [
        ([workload("Deployment", "web", replicas=10), MADE], 1, {"missing_replicas": 9}),
        ([workload("Deployment", "web"), MADE], 1, {}),
        ([workload("Deployment", "web", replicas=2), workload("Deployment", "web", replicas=3)], 3, {}),
        ([pod("p", uid="a"), pod("p", uid="a")], 1, {}),
        ([pod("p"), workload("Deployment", "web", replicas=3), workload("Deployment", "web", replicas=0)], 1, {}),
        ([pod("p"), pod("p")], 2, {"repeated_names": 1}),
        ([workload("Job", "j", parallelism=5) | {"status": {"succeeded": 1, "active": 1}}], 1, {}),
        ([pod("p"), {"kind": "Job", "spec": {"tasks": []}}], 1, {"other_workloads": 1}),
        ([pod("p"), {"kind": "HorizontalPodAutoscaler"}], 1, {"autoscalers": 1}),
    ],
)
def test_the_pods_that_objects_stand_for(listed, items, pods, counts):
    result = run("max", listed(*items), node=NODE)
    assert (result.job_count, result.not_modelled) == (pods, counts)


@pytest.mark.parametrize("streamed_from", [100, 1 << 20])
def test_one_page_of_a_list(write, monkeypatch, streamed_from):
    monkeypatch.setattr(streaming, "STREAMED_FROM", streamed_from)
    page = write(
        "page.json", json.dumps({"kind": "List", "metadata": {"continue": "a"}, "items": [pod("p"), node("a")]})
    )
    assert run("max", page, nodes=page).not_modelled == {"partial_lists": 2}


def test_other_resources_are_named(listed):
    assert f"other resources ({GPU})" in str(run("max", listed(workload("Deployment", "w", gpus=1)), node=NODE))


@pytest.mark.parametrize(
    "text",
    [
        "CPU (m),Memory (G)\n1000,4",
        "cpu_m,memory_k\n1000,4194304",
        "cpu,Memory (gigabytes)\n1,4",
        "cpu,memMBytes\n1,4096",
        "cpu;Mémoire (Go)\n1;4",
        "cpu,Memory \uff08GB\uff09\n1,4",
        "cpu,RAM en Mo\n1,4096",
        "cpu,memoire_ko\n1,4194304",
        "cpu,Mémoire [Gio]\n1,4",
        "cpu,Mémoire (mégaoctets)\n1,4096",
        "cpu,Mémoire (octets)\n1,4294967296",
    ],
)
def test_units_in_headers(write, text):
    assert list(read_jobs(write("jobs.csv", text), node="cpu=4000m,memory=16Gi")) == [(0.25, 0.25)]


def test_amounts_in_a_headers_unit_are_readable(write):
    said = str(run("max", write("j.csv", "cpu,Memory (GB)\n1,12"), nodes=write("n.csv", "cpu,memory\n4,16G")))
    assert "Memory (GB) 16G\n" in said and "Memory (GB) 2.901\n" in said


def test_a_bare_number_among_quantities_of_memory_is_noted(write):
    notes = read_jobs(write("jobs.csv", "cpu,memory\n500m,12Gi\n1,0\n1,12"), node=NODE).notes
    assert notes[1:] == ("Cells of 'memory' with no unit, as in row 4, were read as bytes.",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("POD NAME CPU(cores) MEMORY(bytes)\np a 3m 1Mi\np b 3m 1Mi", "a row for each container"),
        ("NAME REPLICAS CPU MEM\nweb 5 1 1Gi", "columns REPLICAS, CPU, MEM"),
        ("JobID|ReqCPUS|ReqMem\n1|1|0", "all of a node's memory"),
    ],
)
def test_a_refusal_names_its_cause(write, text, words):
    with pytest.raises(InputError, match=words):
        read_jobs(write("jobs.txt", text), node=NODE)


def test_replicas_are_packed_even_if_the_time_is_up(listed):
    pods = listed(workload("Deployment", "a", replicas=4001), workload("Deployment", "b", "2", replicas=1000))
    assert opt(pods, node=NODE, seconds=1e-9).nodes == 1501


def test_the_fewest_nodes_count_only_the_pods_that_were_packed(listed):
    assert "below, the pod fits on 1 node" in str(opt(listed(pod("p"), pod("huge", "5")), node=NODE))
    assert str(opt(listed(workload("DaemonSet", "d")), node=NODE)).startswith("No pod is left")


def test_a_daemon_set_takes_nothing_from_a_node_that_it_is_not_on(write, listed):
    agent, plain = workload("DaemonSet", "d", gpus=1), pod("p")
    for item in (agent["spec"]["template"], plain):
        item["spec"]["containers"][0]["resources"]["requests"]["ephemeral-storage"] = "6Gi"
    nodes = write("nodes.csv", f"cpu,memory,ephemeral-storage,{GPU}\n4,16Gi,9Gi,1\n4,16Gi,9Gi,0")
    assert run("max", listed(agent, plain), nodes=nodes).assignment == [0, 1]


def test_the_gpus_of_slurm_may_be_a_column(write):
    jobs = write("jobs.txt", f"JobID|ReqTRES\n1|{TRES}\n2|{TRES}")
    nodes = write("nodes.txt", "NODELIST CPUS MEMORY GRES\nc 4 16000 (null)\ng 4 16000 gpu:2")
    assert run("max", jobs, nodes=nodes, columns=["cpu", "mem", "gres/gpu"]).assignment == [1, None]


def test_a_key_that_the_first_record_lacks_is_heeded(write, listed):
    records = [{"cpu": 4, "memory": "16Gi"}, {"cpu": 4, "memory": "16Gi", "state": "down", GPU: 1}]
    path = write("records.json", json.dumps(records))
    assert run("max", listed(pod("p")), nodes=path).machines == 1
    with pytest.raises(InputError, match=f"row 1, column '{GPU}': the cell is empty"):
        read_jobs(path, node=f"{NAMED},{GPU}=1")


def test_a_header_that_is_repeated_is_left_out(write):
    assert read_jobs(write("jobs.csv", "cpu,memory\n1,2\n" * 2)).account["left_out"] == {"a header": 1}


def test_a_list_of_slurms_jobs_is_no_file_of_nodes(write):
    jobs = write("jobs.txt", "JobID|ReqCPUS|ReqMem\n1|1|1G")
    with pytest.raises(InputError, match="lists the jobs of Slurm"):
        run("max", jobs, nodes=jobs)


def test_pods_of_no_size_fill_one_node_even_if_the_time_is_up(listed):
    assert opt(listed(workload("Deployment", "a", "0", replicas=4001)), node=NODE, seconds=1e-9).nodes == 1


def test_a_point_in_slurms_memory_may_group_digits(write, listed):
    with pytest.raises(InputError, match="could be a decimal or a whole number"):
        run("max", listed(pod("p")), nodes=write("nodes.txt", "NODELIST|CPUS|MEMORY\na|4|16.000"))
