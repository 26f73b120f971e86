"""Files as tools and people write them. Each gives the right answer, or a note that says what may be wrong."""

import json

import pytest

from adversary import read_jobs
from tests.support import SAMPLES

NODES = "name,cpu,memory,gpu\nn0,4,16Gi,1\nn1,4,16Gi,0"
SINFO = "NODELIST CPUS MEMORY GRES\nc[1-2] 32 65536 (null)\ng 32 65536 gpu:1"
FOUR_PODS = "name,cpu,memory\n" + "".join(f"p{number},3,1Gi\n" for number in range(4))
TAINT = {"effect": "NoSchedule", "key": "node-role.kubernetes.io/control-plane"}
PRINTED_TAINT = "[map[effect:NoSchedule key:node-role.kubernetes.io/control-plane]]"


@pytest.fixture
def placed(cli, write):
    """Runs the text of a job file on the text of a node file. Returns the JSON, and all that is printed."""

    def play(jobs, nodes=None, flags=""):
        words = ["run k8s-default", write("jobs", jobs), flags, *(["--nodes", write("nodes", nodes)] if nodes else [])]
        shown = cli(*words)
        assert shown.code == 0, shown.err
        return cli(*words, "--json").json, shown.out + shown.err

    return play


def pod(name, cpu="1", owner=None, **spec):
    owners = [{"kind": "DaemonSet", "name": owner}] if owner else []
    containers = [{"resources": {"requests": {"cpu": cpu}}}]
    metadata = {"name": name, "ownerReferences": owners}
    return {"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": {"containers": containers, **spec}}


def listed(*items):
    return json.dumps({"kind": "List", "items": items})


def daemon_set(name, wanted):
    template = {"spec": pod(name, nodeSelector={"pool": "a"})["spec"]}
    live = {"metadata": {"name": name, "uid": name}, "status": {"desiredNumberScheduled": wanted}}
    return {"kind": "DaemonSet", "spec": {"template": template}, **live}


def test_a_pending_pod_does_not_double_its_daemon_set(placed):
    agents = pod("a0", "1", "agent", nodeName="n0"), pod("a1", "1", "agent")
    assert not placed(listed(*agents, pod("w0", "3"), pod("w1", "3")), NODES)[0]["pending"]
    three_nodes = "name,cpu,memory\nn0,4,16Gi\nn1,4,16Gi\nn2,4,16Gi"
    result = placed(listed(*agents), three_nodes)[0]
    assert (result["free"][0], result["not_modelled"]) == ("10", {"partial_daemon_sets": 1})


def test_a_daemon_set_of_the_control_plane_alone_is_set_aside(placed):
    nodes = "name,cpu,memory,taints\ncp,4,16Gi,node-role.kubernetes.io/control-plane\nw,4,16Gi,"
    result = placed(listed(pod("agent", "1", "agent", nodeName="cp"), pod("big", "4")), nodes)[0]
    assert (result["pending"], result["without_node"]) == (0, [0])


def test_the_pods_that_daemon_sets_want_are_told(placed):
    result, shown = placed(listed(*map(daemon_set, "abc", (10, 7, 3))), flags="--node 4,16Gi")
    assert result["not_modelled"]["partial_daemon_sets"] == 10
    assert "they want so many pods: a (10), b (7)." in shown


@pytest.mark.parametrize(
    ("jobs", "cpus"),
    [
        ("JobID|AllocCPUS|ReqMem\n1|0|4G\n2|2|4G", [2]),
        ("JobID|AllocCPUS|ReqMem|ReqTRES\n1|0|4G|cpu=16,mem=4G", [16]),
        ("JOBID CPUS MIN_MEMORY\n1 4 0\n2_[1-2] 3 512", [3, 3]),
        ("JobID,NCPUS\n1,4\n1.batch,4\n1.extern,4", [4]),
        ("JobID,AllocCPUS\n1,2\n1.0,2\n2,3", [2, 3]),
        ("JOBID CPUS MIN_MEMORY NODELIST(REASON)\n1 4 4G n1\n2 3 4G (ReqNodeNotAvail, UnavailableNodes:n1)", [4, 3]),
        ("NAME   CPU   STATUS\na   1   Evicted\nb   2   Running", [2]),
    ],
)
def test_which_rows_are_jobs(write, jobs, cpus):
    assert [job[0] for job in read_jobs(write("jobs", jobs))] == cpus


@pytest.mark.parametrize(("column", "cell", "gpus"), [("ReqGRES", "PER_NODE:gpu:4", 8), ("AllocGRES", "gpu:4", 4)])
def test_only_requested_gpus_are_for_each_node(write, column, cell, gpus):
    path = write("jobs", f"JobID|ReqCPUS|ReqMem|NNodes|{column}\n1|4|8G|2|{cell}")
    assert list(read_jobs(path, columns=["gres/gpu"])) == [(gpus,)]


@pytest.mark.parametrize("header", ["CPUMILLICORES", "CPUREQUESTMILLI", "CPUM", "cpuMillicores"])
def test_a_unit_in_a_header_of_capitals(placed, header):
    assert placed(FOUR_PODS, f"name,{header},MEMORYMIB\na,4000,16384")[0]["node"] == ["4", str(16 << 30)]


def test_what_helm_prints_before_a_chart_is_left_out(write):
    jobs = read_jobs(write("chart.yaml", f"Pulled: chart:1\nDigest: sha256:0\n---\n{json.dumps(pod('a'))}"))
    assert (len(jobs), jobs.account["found"]) == (1, 2)


def test_nodes_with_no_gpu_show_none(placed):
    jobs, nodes = "JobID|ReqTRES\n1|cpu=1,mem=1G,gres/gpu=1", "NODELIST CPUS MEMORY GRES\nn1 32 128000 (null)"
    assert placed(jobs, nodes)[0]["oversized"] == [0]
    assert placed(jobs, nodes, "--columns cpu,gres/gpu")[0]["node"] == ["32", "0"]


def test_a_list_of_nodes_that_was_cut_short_is_refused(refused, write):
    nodes = write("nodes", "NODELIST NODES CPUS MEMORY\nn[1-3] 10 32 128000")
    assert "counts 10 nodes, and names 3" in refused("run max", write("jobs", FOUR_PODS), "--nodes", nodes)


def test_a_daemon_set_is_not_put_on_nodes_that_lack_it(placed):
    pods = listed(pod("agent", "2", "agent", nodeName="n0"), pod("big", "3"))
    assert not placed(pods, NODES)[0]["pending"]
    assert "Every node holds" in placed(pods, NODES.replace("n0", "other"))[1]


@pytest.mark.parametrize(
    ("jobs", "nodes", "flags", "words"),
    [
        ("name,cpu,memory,gpu,replicas\np,1,1Gi,1,5", NODES, "--columns cpu,memory", "were ignored: gpu, replicas"),
        ("name,cpu,memory,gpu\np,1,1Gi,1", None, "--columns cpu,memory --node 4,16Gi", "were ignored: gpu"),
        ("NAME   CPU   MEM   SELECTOR\np   1   1Gi   map[pool:gpu]", NODES, "", "were ignored: SELECTOR"),
        ("NAME   CPU   GPU_REQ\np   1   1", None, "--node cpu=4,nvidia.com/gpu=1", "shows no request for nvidia"),
        ("NAME   CPU(cores)   MEMORY(bytes)\np   5m   100Mi", NODES, "", "shows what pods use"),
        ("JobID|ReqCPUS|ReqMem|NodeList|QOS\n1|4|8G|g|high", SINFO, "", "were ignored: NodeList, QOS"),
        ("JobID|ReqCPUS|ReqMem|ReqGRES\n1|4|8G|gpu:te+", SINFO, "", "generic resources are not written"),
        ("Name\tvCPU\tRAM (MB)\na\t1\t16.384\nb\t1\t512", NODES, "", "if it groups digits"),
        ("name,cpu,memory\na,1,8192m", NODES, "", "not 512m"),
        ("name,cpu,memory\na,1,1Gi\nb,1,2Gi\nGesamtergebnis,2,3Gi", NODES, "", "row 4 is the sum"),
        (FOUR_PODS, "name,cpu,memory\nh1,4,16Gi\nh2,4,16Gi\n,8,32Gi", "", "row 4 is the sum"),
        (FOUR_PODS, "name,count,cpu,memory_gb\na,2,4,16\nb,3,8,32\nAll,5,32,128", "", "row 4 is the sum"),
        (FOUR_PODS, "cpu,memory_gb\n4,16\n8,32\n12,48", "", "row 4 is the sum"),
        (FOUR_PODS, "name,cpu,memory_gb\na,4,16\nRack 1 Total,4,16\nb,4,16", "", "row 3 is named like a total"),
        (FOUR_PODS, "pool,name,cpu,memory\na,n1,4,16Gi\na Total,,4,16Gi\nb,n2,4,16Gi", "", "row 3 is named like a"),
        ("app,cpu,memory\nx,1,1Gi\ny,1,2Gi\nGesamt,2,3Gi", None, "--node cpu=4,memory=16Gi", "row 4 is the sum"),
        ("JobID|ReqTRES|AllocTRES\n1|cpu=1,mem=1G|cpu=1,gres/gpu=4", SINFO, "", "were ignored: AllocTRES"),
        ("JobID|ReqCPUS|ReqMem|ReqGRES\n1|4|8G|gpu:1", SINFO, "", "ReqGRES is for each node"),
        ((SAMPLES / "v1" / "certificate-order.json").read_text(), NODES, "", "no other requests, and no constraints"),
        (FOUR_PODS, "name,cpu,memory_gb\nh,8,32G", "", "powers of 1000"),
        (FOUR_PODS, "name,cpu,memory,unschedulable\nh,8,32Gi,maybe", "", "unschedulable=maybe"),
        (FOUR_PODS, "name,cpu,memory,status\nh,8,32Gi,Compute off", "", "taken to accept jobs: Compute off"),
        (FOUR_PODS, "PARTITION NODES CPUS MEMORY\nshort 2 32 65536\nlong 2 32 65536", "", "counts once for each"),
    ],
)
def test_what_may_be_misread_gets_a_note(placed, jobs, nodes, flags, words):
    assert words in placed(jobs, nodes, flags)[1]


def test_ordinary_tables_get_none_of_these_notes(cli, write):
    jobs = write("jobs.csv", "name,cpu,memory,owner\na,1,1.5,x\nb,1,1.125,y\nc,2,3,z")
    assert cli("run max -m 2 --columns cpu,memory", jobs).err == ""


@pytest.mark.parametrize(
    ("jobs", "nodes", "flags", "count", "pending"),
    [
        ("JobID|ReqCPUS|ReqMem|ReqGRES\n1|4|8G|gpu:1\n2|4|8G|gpu\n3|4|8G|", SINFO, "", 3, 1),
        ("JobID|JobName|NCPUS\n1|a|4\n1.batch|batch|4\n1.extern|extern|4", None, "--node 4 -m 1", 1, 0),
        ("JOBID CPUS MIN_MEMORY\n70_[1-16] 1 4G\n71 1 4G", None, "--node 32,64Gi -m 1", 17, 1),
        ("JOBID CPUS MIN_MEMORY\n70_[1-4] 1 40G", SINFO, "", 4, 1),
        ("name;CPUMILLI;RAMGB\na;500;16\nb;500;16\nc;500;1", NODES, "", 3, 1),
        (FOUR_PODS, "name;cpu;memory;unschedulable\na;4;16Gi;WAHR\nb;4;16Gi;FALSCH\nc;4;16Gi;x", "", 4, 3),
        (FOUR_PODS, "name;cpu;memory;ready\na;4;16Gi;WAHR\nb;4;16Gi;FALSCH", "", 4, 3),
        (FOUR_PODS, f"NAME   CPU   MEM   TAINTS\ncp   4   16Gi   {PRINTED_TAINT}\nw   4   16Gi   <none>", "", 4, 3),
        (json.dumps([{"metadata": {}, "spec": pod(name, "3")["spec"]} for name in "abc"]), NODES, "", 3, 1),
        (FOUR_PODS, "name;cpu;memory;ready;taints\na;4;16Gi;ja;FALSE\nb;4;16Gi;nein;N/A", "", 4, 3),
        (FOUR_PODS, json.dumps([{"cpu": 4, "memory": "16Gi", "taints": taints} for taints in ([TAINT], [])]), "", 4, 3),
        (FOUR_PODS, f'cpu,memory,taints\n4,16Gi,"{[TAINT]}"\n4,16Gi,NaN', "", 4, 3),
        ("JobID|ReqCPUS|ReqMem|ReqTRES\n1|2|4G|\n2|2|4G|cpu=2,mem=4G", None, "--node cpu=4,memory=8Gi -m 1", 2, 0),
        (FOUR_PODS, "NODELIST|CPUS|MEMORY|GRES\ng[1-3]|4|128000|gpu:A100:4,shard:32", "", 4, 1),
        ("JobID|ReqCPUS|ReqMem|ReqTRES\n1|4|8G|cpu=4,mem=8G", None, "--node cpu=4,memory=8Gi -m 1", 1, 0),
        (json.dumps([pod("a", "3"), pod("b", "3"), pod("c", "3")]), NODES, "", 3, 1),
    ],
)
def test_the_right_number_is_pending(placed, jobs, nodes, flags, count, pending):
    result = placed(jobs, nodes, flags)[0]
    assert (result["job_count"], result["pending"]) == (count, pending)


@pytest.mark.parametrize(
    ("jobs", "counts"),
    [
        (listed(pod("a", initContainers=[{"restartPolicy": "Always", "ports": [{"hostPort": 80}]}])), ["host_ports"]),
        (listed(pod("a", volumes=[{"ephemeral": {"volumeClaimTemplate": {}}}])), ["volume_claims"]),
        (listed(pod("a", containers=[{"resources": {"request": {"cpu": "1"}}}])), ["misspelt_resources"]),
        (listed(pod("a"), {"kind": "Kafka", "spec": {"kafka": {"replicas": 3}}}), ["other_workloads"]),
        (listed(pod("a"), pod("b") | {"status": {"phase": "Succeeded"}}), []),
        (listed(pod("a"), {"kind": "ExternalSecret", "spec": {"target": {"template": {}}}}), []),
        (listed(pod("a"), {"kind": "PersistentVolumeClaim", "spec": {"resources": {"requests": {"storage": 1}}}}), []),
        ("JobID|Partition|ReqCPUS|ReqMem|Constraints\n1|gpu|4|8G|a100", ["partitions", "features"]),
        (listed(pod("a"), {"kind": "Workflow", "spec": {"templates": [{"script": {}}]}}), ["other_workloads"]),
        (listed(pod("a"), {"kind": "Service", "spec": {"selector": {"container": "x"}}}), []),
        (listed(pod("a", node_name="n0")), ["snake_case_keys"]),
        (listed(pod("a"), {"kind": "postgresql", "spec": {"numberOfInstances": 2}}), ["other_workloads"]),
        (listed(pod("a"), {"kind": "CustomResourceDefinition", "spec": {"schema": {"replicas": {}}}}), []),
        ("JOBID CPUS MIN_MEMORY FEATURES\n1 4 4G a100\n2 4 4G (null)", ["features"]),
        ("JobID|AllocCPUS|ReqMem|NodeList\n1|4|8G|c[01-02]", ["several_nodes"]),
    ],
)
def test_what_is_not_modelled_is_counted(placed, jobs, counts):
    assert placed(jobs, flags="--node 4,16Gi")[0]["not_modelled"] == dict.fromkeys(counts, 1)
