"""Every certificate in this folder, with the arguments of the `adversary` command that makes it."""

from algorithms.catalog import built_in_rules
from algorithms.players.best_known.upper import ratio_of_max

# Bin stretching: (machines, target, grid), the best target that the search forced for each m.
STRETCHING = [(3, 346, 253), (4, 110, 81), (5, 60, 44), (6, 15, 11), (7, 15, 11), (8, 15, 11)]
MERGED = [(9, 19, 14), (10, 19, 14)]
STRETCHING += MERGED
MINIMISED = {(3, 346, 253)}
ALSO_STRETCHING = [(2, 4, 3), (5, 49, 36), (5, 34, 25)]

# (d, m, grid, further arguments) of the cell games, each of which also solves its grid from below.
UPPER = [(1, 2, 12, ""), (1, 3, 12, ""), (1, 4, 60, ""), (1, 5, 60, ""), (1, 6, 60, "")]
UPPER += [(2, 2, 40, ""), (2, 3, 8, ""), (3, 4, 2, "")]
UPPER += [(2, 4, 5, "--head-start"), (2, 5, 5, "--cells boxes --head-start")]

# (d, m, grid, benchmark) of the grid games solved from below alone.
LOWER = [(1, 6, 7, "fractional"), (2, 2, 40, "fractional"), (2, 3, 3, "fractional"), (2, 6, 6, "fractional")]
LOWER += [(2, 4, 4, "fractional"), (2, 2, 2, "integral")]
LOWER += [(2, m, 3, "integral") for m in (3, 4, 5)]
# (d, m, benchmark) of those in which `bound` chooses the grids by itself.
ANY_GRID = [(d, m, benchmark) for d in (3, 4) for m in (2, 3, 4, 5) for benchmark in ("fractional", "integral")]
UNKNOWN = [(1, m, "integral") for m in (*range(2, 11), 40, 60)] + [(2, m, "integral") for m in range(2, 12)]
UNKNOWN += [(2, m, "fractional") for m in (2, 3, 4, 5)]
# The arguments of the searches for layers that head the findings.
LAYERS = {
    "d1-many": "--many -d 1 --target 1.8886 --seconds 900",
    "d1-m80": "-m 80 -d 1 --seconds 120",
    "d1-fewest": "-m 72 -d 1 --target 1.8801 --seconds 900",
    "d2-many": "--many -d 2",
}

# (d, m) of the proofs for a given number of machines of `max`.
MAX_ON = [(1, m) for m in range(7, 11)] + [(3, 3), (3, 5), (4, 4), (4, 5)]
# By the least m: the range of machines, the capacity and the finest grid of each table with a reserve.
RESERVES = {6: ("6-7", "2", 24), 8: ("8-9", "57/28", 28), 10: ("10-14", "57/28", 28), 15: ("15-", "21/10", 20)}

# By capacity: the further arguments of the plans for many machines.
FLEETS = {"2.1": "--steps 400 --seed 2", "2.01": "", "2.0001": ""}
# Built-in rules, and the same scores with nothing rounded.
UNROUNDED = {"k8s-default": "default", "k8s-default-1.36": "default_by_change"}

# The built-in rules' stress tests, which the package ships.
KUBERNETES = [rule for rule in built_in_rules(2) if rule.startswith("k8s-")]
SHIPPED = "../adversary/studies/stress/certificates"
# For each d: the budget of `bound --many`, and the rule that is proved.
MANY = {1: ("--steps 1", "max"), 2: ("--steps 1", "settle"), 3: ("--steps 6", "max"), 4: ("--steps 60", "max")}
MANY |= dict.fromkeys((5, 6), ("--steps 90", "sum")) | {7: ("--seconds 100", "sum"), 8: ("", "sum")}


def stretching_command(machines: int, target: int, grid: int) -> str:
    game = (machines, target, grid)
    flag = "".join(flag for flag, games in ((" --minimise", MINIMISED), (" --merge", MERGED)) if game in games)
    return f"bound -m {machines} -d 1 --grid {grid} --benchmark integral --target {target}/{grid}{flag}"


def _is_repeatable_bound(command: str) -> bool:
    """A search that chooses its own grids goes by the clock in any case."""
    return command.startswith("bound") and ("--grid" in command or "--many" in command)


def _single_results() -> dict[str, str]:
    return {
        "tight/max.json": "attack max -m 200 --steps 61",
        "tight/balance.json": "attack balance -m 200 --capacity 11/5 --steps 200",
        "tight/first-fit.json": "attack first-fit -m 200 --capacity 49/20 --steps 200",
        "all/integral-d2.json": "bound --many -d 2 --benchmark integral --steps 240",
        "open/balance-guess-proof.json": "prove balance-guess --ratio 13/5",
        "open/balance-guess.json": "attack balance-guess -m 200 --opt unknown --steps 60",
        "open/balance-any-d3-proof.json": "prove balance-any -d 3 --capacity 4 --ratio 4",
        "open/norm.json": "attack norm -m 1000 --steps 60",
        "open/max-d4.json": "attack max -m 400 -d 4 --steps 300",
        "open/max-d3-tuple.json": "analyze max -d 3 --grid 3 --ties worst",
        "open/max-integral.json": "attack max -m 200 --benchmark integral --steps 700",
        "open/balance-integral.json": "attack balance -m 200 --capacity 2 --benchmark integral --steps 400",
        "open/balance-any-d3.json": "attack balance-any -m 300 -d 3 --capacity 11/4 --steps 400",
        "open/balance-any-d3-low.json": "attack balance-any -m 300 -d 3 --capacity 5/2 --steps 120",
        "open/balance-any-d3-tuple.json": "analyze balance-any -d 3 --grid 2 --ties worst",
        "open/first-fit-guess.json": "attack first-fit-guess -m 200 --steps 300",
        "open/first-fit-guess-built.json": "run first-fit-guess reports/open/first-fit-guess.csv -m 200",
    }


def _bounds() -> dict[str, str]:
    made = {}
    for d, m, grid, more in UPPER:
        made[f"brackets/upper-d{d}-m{m}.json"] = f"bound -m {m} -d {d} --grid {grid} --upper {more}".strip()
    for d, m in MAX_ON:
        made[f"brackets/max-d{d}-m{m}.json"] = f"prove max -m {m} -d {d} --ratio {ratio_of_max(m, d)}"
    for m, (machines, capacity, grid) in RESERVES.items():
        made[f"brackets/reserve-d2-m{m}.json"] = f"discover --reserve {machines} --capacity {capacity} --steps {grid}"
    made["brackets/balance-d2-m6.json"] = "prove balance -m 6 --capacity 25/12 --ratio 25/12"
    for d, m, grid, benchmark in LOWER:
        made[f"brackets/{benchmark}-d{d}-m{m}.json"] = f"bound -m {m} -d {d} --grid {grid} --benchmark {benchmark}"
    for d, m, benchmark in ANY_GRID:
        made[f"brackets/{benchmark}-d{d}-m{m}.json"] = f"bound -m {m} -d {d} --benchmark {benchmark} --seconds 8"
    for d, m, benchmark in UNKNOWN:
        made[f"unknown/{benchmark}-d{d}-m{m}.json"] = f"bound -m {m} -d {d} --benchmark {benchmark} --opt unknown"
    for name, more in LAYERS.items():
        made[f"layers/{name}.json"] = f"bound {more} --benchmark integral --opt unknown"
    for game in STRETCHING + ALSO_STRETCHING:
        made["stretching/m{}-{}-{}.json".format(*game)] = stretching_command(*game)
    for d, (budget, rule) in MANY.items():
        if budget:
            made[f"all/lower-d{d}.json"] = f"bound --many -d {d} {budget}"
        goal = f"--ratio {d + 1}" if rule == "sum" else "--seconds 900"
        made[f"all/upper-d{d}.json"] = f"prove {rule} -d {d} {goal}"
    return made


def _algorithms() -> dict[str, str]:
    made = {}
    for capacity, more in FLEETS.items():
        made[f"fleets/{capacity}.json"] = f"discover --many --capacity {capacity} {more}".strip()
    for name in UNROUNDED.values():
        rule = f"reports/open/unrounded.py:{name}"
        made[f"open/unrounded-{name}.json"] = f"stress {rule} --against {rule} -m 200"
    for rule in built_in_rules(2):
        made[f"{SHIPPED}/{rule}-d2.json"] = f"stress {rule} --against {rule} --steps 70"
    for rule in KUBERNETES:
        made[f"random-ties/{rule}.json"] = f"stress {rule} --against {rule} --ties random -m 200"
    for rule in built_in_rules(3):
        made[f"ranking-d3/{rule}.json"] = f"attack {rule} -m 300 -d 3 --steps 181"
    return made


def recipes() -> dict[str, str]:
    """Map the path of each certificate to the arguments of the command that makes it."""
    made = _single_results() | _bounds() | _algorithms()
    # One worker makes a bound's certificate repeatable; an attack's steps do that on any number.
    return {
        f"{name}.xz": command + (" --workers 1" if _is_repeatable_bound(command) else "")
        for name, command in sorted(made.items())
    }
