"""Finds what restricts a pod's node besides its request. It is counted for the answer, and not modelled."""

from adversary.clusters.kubernetes.objects import Fields, KubeObject, is_true
from adversary.files.documents import mapping, mappings

Selector = dict[str, set[str]]  # the values that a node's labels may have


def _has_misspelt_resources(pod: KubeObject, containers: list[Fields]) -> bool:
    """Kubernetes ignores a key such as `request`, and the container then asks for nothing."""
    stated = (mapping(item.get("resources"), f"{pod.where}: resources") for item in containers)
    return any(resources.keys() - {"requests", "limits", "claims"} for resources in stated)


def _has_host_port(pod: KubeObject, containers: list[Fields]) -> bool:
    """On the host's network, every port of a container is one of the host."""
    key = "containerPort" if is_true(pod.part("spec").get("hostNetwork")) else "hostPort"
    ports = (mappings(item.get("ports"), f"{pod.where}: ports") for item in containers)
    return any(port.get(key) for listed in ports for port in listed)


def constraints_of(pod: KubeObject) -> set[str]:
    """The keys in `not_modelled` of what this pod's spec asks for."""
    spec, volumes = pod.part("spec"), pod.listed("spec", "volumes")
    containers = pod.listed("spec", "containers") + pod.listed("spec", "initContainers")
    asked = {
        "node_names": spec.get("nodeName"),
        "node_selectors": spec.get("nodeSelector"),
        "affinities": spec.get("affinity"),
        "topology_spread": spec.get("topologySpreadConstraints"),
        "resource_claims": spec.get("resourceClaims"),
        "scheduling_gates": spec.get("schedulingGates"),
        "host_ports": _has_host_port(pod, containers),
        "misspelt_resources": _has_misspelt_resources(pod, containers),
        "snake_case_keys": any(value for key, value in spec.items() if "_" in key),  # as Python's client writes
        "volume_claims": any("persistentVolumeClaim" in volume or "ephemeral" in volume for volume in volumes),
        "priorities": spec.get("priorityClassName") or str(spec.get("priority") or 0) != "0",
        "other_schedulers": spec.get("schedulerName") not in (None, "", "default-scheduler"),
        "runtime_classes": spec.get("runtimeClassName") and not spec.get("overhead"),
    }
    return {key for key, is_asked in asked.items() if is_asked}


def selector_of(pod: KubeObject) -> Selector:
    """The labels that a pod requires of its node: by its selector, and by an affinity with no alternatives."""
    selector = {label: {str(value)} for label, value in pod.part("spec", "nodeSelector").items()}
    required = pod.part("spec", "affinity", "nodeAffinity", "requiredDuringSchedulingIgnoredDuringExecution")
    terms = mappings(required.get("nodeSelectorTerms"), f"{pod.where}: nodeSelectorTerms")
    if len(terms) == 1:
        for test in mappings(terms[0].get("matchExpressions"), f"{pod.where}: matchExpressions"):
            if test.get("operator") == "In" and isinstance(test.get("values"), list):
                selector.setdefault(str(test.get("key")), set(map(str, test["values"])))
    return {label.removeprefix("beta."): values for label, values in selector.items()}
