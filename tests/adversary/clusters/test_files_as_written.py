"""Files as tools and people write them. Each gives the right answer, or a note that says what may be wrong."""

import json

import pytest

NODES = "name,cpu,memory,gpu\nn0,4,16Gi,1\nn1,4,16Gi,0"
SINFO = "NODELIST CPUS MEMORY GRES\nc[1-2] 32 65536 (null)\ng 32 65536 gpu:1"
FOUR_PODS = "name,cpu,memory\n" + "".join(f"p{number},3,1Gi\n" for number in range(4))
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
        ("JobID|AllocCPUS|ReqMem|NodeList\n1|4|8G|c[01-02]", ["several_nodes"]),
    ],
)
def test_what_is_not_modelled_is_counted(placed, jobs, counts):
    assert placed(jobs, flags="--node 4,16Gi")[0]["not_modelled"] == dict.fromkeys(counts, 1)
