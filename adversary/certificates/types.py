"""The keys of each kind of certificate, and of a stress test's file. docs/formats.md says what they mean.

At run time all are plain dicts. Data has one of these types once it was built here, or the checker has accepted it.
Until then it is `Unchecked`. Exact numbers are text, such as "8/3", and sizes on a grid are whole numbers.

The checker does not look at notes (`search`, `sweep`, `region` and `names`), so a file from elsewhere may hold
anything under those keys.
"""

from typing import Any, Generic, Literal, NotRequired, TypeVar

from typing_extensions import TypedDict

from search.game import Benchmark, Opt, Ties
from search.policies.policy import Cells

Unchecked = dict[str, Any]

UNCLAIMED = ""  # a strategy's ratio, until the checker has found it

Kind = Literal[
    "witness",
    "tuple",
    "strategy",
    "batches",
    "layers",
    "policy",
    "proof",
    "table",
    "reserve",
    "fleets",
    "order",
    "stress",
    "checkpoint",
]
K = TypeVar("K", bound=Kind)


class _Header(TypedDict, Generic[K]):
    format: str
    version: int
    kind: K


# A part that is spread into a certificate with ** is closed, so that mypy knows that it brings no other keys.
class Header(_Header[K], closed=True):
    """The keys that every stored file starts with."""


class SearchNote(TypedDict):
    """How a certificate was found. `grids` is the finest grid that was tried, where the user gave none."""

    grid: int | None
    exhaustive: bool
    grids: NotRequired[int]


class CodeNote(TypedDict, total=False):
    """For a user's rule: a digest of its code, and the version of Python that loaded it."""

    code: str
    python: str


class SweepNote(CodeNote):
    """The limits that a sweep's cell was solved within."""

    seconds: float | None
    memory: int | None
    stopped: str | None


class Notes(TypedDict, total=False):
    """The optional notes on how a certificate was made. They prove nothing."""

    search: SearchNote
    sweep: SweepNote


class PlayerFields(TypedDict):
    """The algorithm that a certificate is about.

    With `on_node`, the rule is shown `capacity` as a full node. It then sees `node_capacity`, or else its own.
    `seed` is that of its `rng`, and with `random_ties` of its ties. `guard` is the rule that the guard watches.
    With `any_room`, a proof is about any choice among the machines with room.
    """

    name: str
    capacity: NotRequired[str | None]
    ties: Ties
    on_node: NotRequired[bool]
    node_capacity: NotRequired[str]
    seed: NotRequired[int]
    random_ties: NotRequired[bool]
    guard: NotRequired["PlayerFields"]
    any_room: NotRequired[bool]


# Job sequences against one algorithm


class _SequenceFields(TypedDict):
    machines: int
    dimensions: int
    opt: Opt
    player: PlayerFields
    jobs: list[list[str]]
    assignment: list[int]


class SequenceFields(_SequenceFields, closed=True):
    """A job sequence, with the algorithm and the machine that it chose for each job."""


class OfflinePacking(TypedDict):
    """An assignment of all the jobs, whose makespan bounds the integral optimum from above."""

    makespan: str
    assignment: list[int]


class WitnessCertificate(_Header[Literal["witness"]], _SequenceFields, Notes):
    """A job sequence on which one algorithm reaches `ratio`, or fails."""

    benchmark: Benchmark
    load: str
    optimum: str
    ratio: str
    failed: bool
    packing: NotRequired[OfflinePacking | None]
    names: NotRequired[list[str]]


class TupleCertificate(_Header[Literal["tuple"]], _SequenceFields, Notes):
    """A job sequence that leads a rule on d machines to loads which `weights` mix to at most 1."""

    weights: list[str]
    ratio: str
    grid: NotRequired[int]
    region: NotRequired[list[list[int]] | None]


class Cover(TypedDict):
    """For one kind of pod: weights for the others, which bound the number of nodes that they can block for it."""

    whole: int
    weights: list[int]


class _OrderClaims(TypedDict):
    machines: int
    assignment: list[int]
    safe_from: int
    covers: list[Cover | None]


class OrderClaims(_OrderClaims, closed=True):
    """What an order certificate claims: a job is left pending on `machines` nodes, and none from `safe_from` on."""


class OrderCertificate(_Header[Literal["order"]], _OrderClaims, Notes):
    """An order of given jobs in which a rule leaves one pending on real nodes."""

    dimensions: int
    resources: list[str]
    node: list[str]
    places: int | None
    player: PlayerFields
    daemons: int
    jobs: list[list[str]]
    names: list[str]
    assumed: NotRequired[list[list[str]]]


# Lower bounds on every algorithm


class _GameFields(TypedDict):
    machines: int
    dimensions: int
    grid: int
    benchmark: Benchmark
    opt: Opt


class GameFields(_GameFields, closed=True):
    """The game that a lower bound is about."""


class StrategyNode(TypedDict):
    """One move of the adversary: the job, and the node that follows each answer. None ends the play."""

    loads: NotRequired[list[list[int]]]  # in a merged strategy
    job: list[int]
    next: list[int | None]
    packings: NotRequired[list[int]]  # under the integral benchmark


class StrategyCertificate(_Header[Literal["strategy"]], _GameFields, Notes):
    """An adversary's strategy, which forces `ratio` on every algorithm."""

    ratio: str
    nodes: list[StrategyNode]
    packings: NotRequired[list[list[list[int]]]]


class BatchFields(TypedDict):
    """One batch of equal jobs, which comes after the batch `parent`."""

    parent: int | None
    job: list[int]
    count: int
    weight: int
    packing: NotRequired[list[list[int]] | None]


class BatchesCertificate(_Header[Literal["batches"]], _GameFields, Notes):
    """A lower bound on every algorithm, by a tree of batches of equal jobs."""

    ratio: str
    batches: list[BatchFields]


class LayerStep(TypedDict):
    jobs: list[list[Any]]  # pairs of a job's sizes and a count
    packing: list[list[Any]]  # pairs of a number of machines and what each holds


class LayersCertificate(_Header[Literal["layers"]], Notes):
    """A file may leave out `benchmark` and `opt`. They are filled in when it is accepted."""

    machines: int
    dimensions: int
    benchmark: Benchmark
    opt: Opt
    ratio: str
    layers: list[list[LayerStep]]


# Upper bounds


class PolicyCertificate(_Header[Literal["policy"]], Notes):
    """An algorithm for a fixed number of machines, given by the positions that it stays within."""

    machines: int
    dimensions: int
    grid: int
    limit: int
    volume: int
    folded: bool
    shape: Cells
    ratio: str
    cells: list[list[int]]
    positions: list[list[int]]
    lower: NotRequired[StrategyCertificate]
    head_start: NotRequired[str]


class _ProofArgument(TypedDict, total=False):
    """One of the two, by the name of each obligation or goal. Only the checker reads what is inside."""

    refutations: dict[str, Any]
    boxes: dict[str, Any]


class ProofArgument(_ProofArgument, closed=True):
    """The argument of a proof: refutations or boxes."""


class ProofCertificate(_Header[Literal["proof"]], _ProofArgument, Notes):
    """An invariant that proves a rule's ratio on any number of machines."""

    dimensions: int
    opt: Opt
    player: PlayerFields
    stretch: NotRequired[str | None]
    ratio: str
    formula: list[list[Any]]
    single: list[Any]  # these three hold polynomials, as `Polynomial.stored` writes them
    regions: list[list[Any]]
    light: list[Any] | None
    formula_version: NotRequired[int]  # these came with version 3
    machines: NotRequired[int | None]
    heavy: NotRequired[list[list[Any]] | None]
    monotone: NotRequired[bool]


class TableCertificate(_Header[Literal["table"]], Notes):
    """A rule given by a table, with the pairs of cells that prove its ratio."""

    dimensions: int
    opt: Opt
    ratio: str
    grid: int
    limit: int
    player: PlayerFields
    corrections: str
    pairs: str
    machines: NotRequired[int]


class ReserveCertificate(_Header[Literal["reserve"]], Notes):
    """A table that keeps a `share` of the machines in reserve. It holds from `machines` to `most_machines`, if any."""

    dimensions: int
    opt: Opt
    ratio: str
    grid: int
    limit: int
    corrections: str
    pairs: str
    machines: int
    most_machines: int | None
    share: str


class Fleet(TypedDict):
    """The slots of a fleet's machines, and its subsidy."""

    slots: list[int]
    subsidy: list[int]


class FleetBlock(Fleet):
    """A number of equal fleets."""

    fleets: int


class FleetType(TypedDict):
    """A type of job, with the fleets that serve it. A cone has `slopes`, and a box has `low` and `high`."""

    slopes: NotRequired[list[int]]
    low: NotRequired[list[int]]
    high: NotRequired[list[int]]
    plan: list[FleetBlock]


class FleetsCertificate(_Header[Literal["fleets"]], Notes):
    """A plan for the algorithm `fleets`, which proves `ratio` on `machines` machines or more."""

    dimensions: int
    opt: Opt
    ratio: str
    machines: int
    grid: int
    limit: int
    margin: int
    small: int
    types: list[FleetType]


PlayedCertificate = WitnessCertificate | TupleCertificate  # a rule is matched with it by replay
RuleProof = ProofCertificate | TableCertificate  # a rule is matched with it by its score
LowerBound = StrategyCertificate | BatchesCertificate | LayersCertificate
BoundCertificate = LowerBound | PolicyCertificate
PlayerProof = FleetsCertificate | ReserveCertificate  # each holds an algorithm that is no priority rule
RatioCertificate = PlayedCertificate | RuleProof | BoundCertificate | PlayerProof  # all that claim a ratio
Certificate = RatioCertificate | OrderCertificate


class StressFile(_Header[Literal["stress"]]):
    """All the certificates of one stress test, with its verdict. `probes` are failures at other capacities."""

    verdict: str
    typical: dict[str, dict[str, str]]
    certificates: list[RatioCertificate]
    probes: list[WitnessCertificate]
    tested: list[str]
    scaling: list[str]
    node: NotRequired[dict[str, str]]
    places: NotRequired[int]
    orders: NotRequired[list[OrderCertificate]]
