"""Finds what restricts a pod's node besides its request. It is counted for the answer, and not modelled."""

from adversary.clusters.kubernetes.objects import Fields, KubeObject, is_true
from adversary.files.documents import mapping, mappings

Selector = dict[str, set[str]]  # the values that a node's labels may have

# The fields of a pod's spec that count whenever they are set, each with its key in `not_modelled`.
_FIELDS = {
    "nodeName": "node_names",
    "nodeSelector": "node_selectors",
    "affinity": "affinities",
    "topologySpreadConstraints": "topology_spread",
    "resourceClaims": "resource_claims",
    "schedulingGates": "scheduling_gates",
}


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
    spec = pod.part("spec")
    found = {key for field, key in _FIELDS.items() if spec.get(field)}
    containers = pod.listed("spec", "containers") + pod.listed("spec", "initContainers")
    if _has_host_port(pod, containers):
        found.add("host_ports")
    if _has_misspelt_resources(pod, containers):
        found.add("misspelt_resources")
    if any("persistentVolumeClaim" in volume or "ephemeral" in volume for volume in pod.listed("spec", "volumes")):
        found.add("volume_claims")
    if spec.get("priorityClassName") or str(spec.get("priority") or 0) != "0":
        found.add("priorities")
    if (spec.get("schedulerName") or "default-scheduler") != "default-scheduler":
        found.add("other_schedulers")
    if spec.get("runtimeClassName") and not spec.get("overhead"):
        found.add("runtime_classes")
    return found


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
