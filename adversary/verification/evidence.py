"""A collection of checked certificates."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple, overload

from adversary.certificates.types import (
    BatchesCertificate,
    FleetsCertificate,
    LayersCertificate,
    LowerBound,
    PlayedCertificate,
    PolicyCertificate,
    ProofCertificate,
    RatioCertificate,
    ReserveCertificate,
    RuleProof,
    StrategyCertificate,
    TupleCertificate,
    WitnessCertificate,
)
from adversary.certificates.witness import strength
from adversary.checker.kinds import FORMULATED, PLAYED
from adversary.checker.proof.versions import most_machines
from adversary.clusters.node import Node


class Setting(NamedTuple):
    """An algorithm with the game that it plays. Witnesses of one setting can be compared with one another."""

    dimensions: int
    benchmark: str
    opt: str
    name: str
    capacity: Fraction | None
    ties: str
    is_guarded: bool = False  # it then has a ratio, and no capacity that could be varied

    @property
    def game(self) -> tuple[int, str, str]:
        """The setting without its algorithm."""
        return self.dimensions, self.benchmark, self.opt

    def covers(self, setting: "Setting") -> bool:
        """Whether a proof of this setting is about that one, at some capacity.

        The fractional benchmark is the lower one, so its proofs cover both.
        """
        is_same_rule = (self.name, self.dimensions) == (setting.name, setting.dimensions)
        is_same_form = bool(self.capacity) == bool(setting.capacity)
        return (
            is_same_rule
            and is_same_form
            and self.ties in ("worst", setting.ties)
            and self.opt in ("unknown", setting.opt)
        )

    @property
    def label(self) -> str:
        """The algorithm's name as it is shown, with its ties unless they go to the first machine."""
        return self.name + ("" if self.ties == "first" else f", {self.ties} ties")


def setting_of(witness: WitnessCertificate | RuleProof) -> Setting:
    """Read the setting from a witness or a proof."""
    player = witness["player"]
    is_guarded, is_drawn = "guard" in player, witness["kind"] == "witness" and player.get("random_ties")
    capacity = Fraction(written) if (written := player.get("capacity")) and not is_guarded else None
    return Setting(
        witness["dimensions"],
        witness["benchmark"] if witness["kind"] == "witness" else "fractional",
        witness["opt"],
        player["name"],
        capacity,
        "random" if is_drawn else player["ties"],
        is_guarded,
    )


@dataclass
class Evidence:
    """Checked certificates, with what is known about them. Rankings, tables and pages are made from this.

    `probes` are witnesses of failure at other capacities than the players' own.
    """

    title: str
    certificates: list[RatioCertificate] = field(default_factory=list)
    probes: list[WitnessCertificate] = field(default_factory=list)
    typical: dict[str, dict[str, str]] = field(default_factory=dict)  # rule -> stream -> ratio, or "fails"
    verdict: str = ""
    notes: list[str] = field(default_factory=list)
    unreplayed: set[str] = field(default_factory=set)  # the players whose choices were not checked
    scaling: set[str] = field(default_factory=set)  # the rules that, failing at one capacity, fail at all smaller ones
    reasons: dict[str, str] = field(default_factory=dict)  # why a rule has no proof
    proof_caveats: dict[str, list[str]] = field(default_factory=dict)  # where a proof says nothing of a rule's code
    orders: list[str] = field(default_factory=list)  # what was checked of each order of a user's pods
    tested: list[str] = field(default_factory=list)  # the rules under test, which are shown first
    typical_is_stored: bool = False
    node: Node | None = None  # with one, `typical` holds how full the cluster was at the first pending job

    def caveat(self, name: str) -> str:
        """Say what was not checked about a rule's certificates. It is empty if the rule was replayed."""
        return "that this rule makes these choices" if name in self.unreplayed else ""

    @overload
    def of_kind(self, kind: Literal["witness"]) -> list[WitnessCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["tuple"]) -> list[TupleCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["strategy"]) -> list[StrategyCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["batches"]) -> list[BatchesCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["layers"]) -> list[LayersCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["policy"]) -> list[PolicyCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["fleets"]) -> list[FleetsCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["reserve"]) -> list[ReserveCertificate]: ...
    @overload
    def of_kind(self, kind: Literal["proof"]) -> list[ProofCertificate]: ...
    def of_kind(self, kind: str) -> Sequence[RatioCertificate]:
        """List the certificates of one kind."""
        return [data for data in self.certificates if data["kind"] == kind]

    @property
    def strategies(self) -> list[StrategyCertificate]:
        """The best strategy for each game, including those inside policies."""
        inner = [data["lower"] for data in self.of_kind("policy") if data.get("lower")]
        ranked = sorted(self.of_kind("strategy") + inner, key=lambda data: (Fraction(data["ratio"]), -data["grid"]))
        best = {(data["dimensions"], data["benchmark"], data["opt"], data["machines"]): data for data in ranked}
        return [best[key] for key in sorted(best)]

    @property
    def lower_bounds(self) -> list[LowerBound]:
        """The lower bounds on every algorithm, the weakest first."""
        bounds: list[LowerBound] = [*self.strategies, *self.of_kind("batches"), *self.of_kind("layers")]
        return sorted(bounds, key=lambda data: Fraction(data["ratio"]))

    @property
    def strongest_by_machines(self) -> dict[Setting, dict[int, WitnessCertificate]]:
        """Each player's strongest witness for each number of machines."""
        strongest: dict[Setting, dict[int, WitnessCertificate]] = defaultdict(dict)
        for witness in sorted(self.of_kind("witness"), key=lambda data: (data["machines"], strength(data))):
            strongest[setting_of(witness)][witness["machines"]] = witness
        return strongest

    @property
    def ranked(self) -> list[WitnessCertificate]:
        """Each player's strongest witness, the weakest first."""
        strongest = (max(by_machines.values(), key=strength) for by_machines in self.strongest_by_machines.values())
        return sorted(
            strongest, key=lambda witness: (setting_of(witness).game, strength(witness), setting_of(witness).name)
        )

    @property
    def all_proofs(self) -> list[RuleProof]:
        """The proofs of rules, including tables, and those that hold on few machines alone."""
        return [data for data in self.certificates if data["kind"] in FORMULATED]

    @property
    def proofs(self) -> list[RuleProof]:
        """The proofs that hold on any number of machines."""
        return [proof for proof in self.all_proofs if most_machines(proof) is None]

    def proofs_on(self, machines: int) -> list[RuleProof]:
        """The proofs that hold on this many machines."""
        return [proof for proof in self.all_proofs if machines <= (most_machines(proof) or machines)]

    @property
    def of_algorithms(self) -> list[PlayedCertificate | RuleProof]:
        """The certificates and the probes that name an algorithm."""
        return [
            data for data in [*self.certificates, *self.probes] if data["kind"] in PLAYED or data["kind"] in FORMULATED
        ]
