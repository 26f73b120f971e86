"""What decides placement in a real cluster, and is not modelled here. An answer names each with a count."""

from collections.abc import Mapping, Sequence

from adversary.files.names import first_few
from adversary.wording import text

# By its key in the JSON: what is counted, and the words around that count.
_WORDS = {
    "node_names": ("pod", "{} already on a node (here all nodes start empty)"),
    "static_pods": ("static pod", "{} that cannot move"),
    "partial_daemon_sets": ("pod", "{} of DaemonSets that run on some nodes only"),
    "uneven_daemon_sets": (
        "pod",
        "{} of DaemonSets whose pods differ in size (nodes hold the largest by the first resource)",
    ),
    "missing_replicas": ("replica", "{} missing from workloads of which the file holds some pods"),
    "repeated_names": ("object", "{} with the name of an earlier one (each counts)"),
    "partial_lists": ("list", "{} with a further page (its metadata has `continue`)"),
    "other_resources": ("pod", "{} with requests for other resources ({resources})"),
    "limit_ranges": ("LimitRange", "{} (default requests are not added)"),
    "misspelt_resources": ("pod", "{} with a key under `resources` that is neither `requests` nor `limits`"),
    "snake_case_keys": ("pod", "{} with keys such as `init_containers`, which are not read"),
    "taints": ("node", "{} with taints"),
    "node_selectors": ("pod", "{} with a node selector"),
    "affinities": ("pod", "{} with affinities"),
    "topology_spread": ("pod", "{} with spread constraints"),
    "host_ports": ("pod", "{} with host ports"),
    "volume_claims": ("pod", "{} with volume claims"),
    "resource_claims": ("pod", "{} with resource claims"),
    "priorities": ("pod", "{} with a priority"),
    "scheduling_gates": ("pod", "{} with scheduling gates"),
    "other_schedulers": ("pod", "{} for another scheduler"),
    "runtime_classes": ("pod", "{} with a runtime class but no stated overhead"),
    "resource_quotas": ("ResourceQuota", "{}"),
    "autoscalers": ("autoscaler", "{}"),
    "other_workloads": ("other object", "{} that may make pods"),
    "partitions": ("job", "{} with a partition"),
    "features": ("job", "{} with constraints on the nodes' features"),
    "several_nodes": ("job", "{} on several nodes (each counts as one job, with its total)"),
}


def notes(counts: Mapping[str, int], other_resources: Sequence[str]) -> list[str]:
    """One sentence that names all that was found, or none."""
    found = ((words, text.plural(counts[key], noun)) for key, (noun, words) in _WORDS.items() if counts.get(key))
    parts = [words.format(count, resources=first_few(other_resources)) for words, count in found]
    return [f"Not modelled, so the cluster's own answer may differ: {'; '.join(parts)}."] if parts else []
