"""Reads what is asked of `bound`, and hands it to one of its forms."""

from fractions import Fraction
from typing import Literal

from adversary.bounds.result import Bound
from adversary.certificates.header import save
from adversary.certificates.strategy import game_fields
from adversary.checker.merged import is_bin_stretching
from adversary.files.numbers import Number, optional, parse_bytes
from adversary.files.storage import PathLike, require_writable
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import Benchmark, Game, Opt, require_choice, require_count, require_counts_if_given
from search.machine import cores

CellShape = Literal["boxes", "triangles"]

_MANY_SECONDS, _ANY_GRID_SECONDS = 40.0, 30.0
_MOST_DIMENSIONS, _MOST_MACHINES = 16, 10**9  # of batches and layers


def _cell_shape(game: Game, has_grid: bool, target: Fraction | None, cells: CellShape | None) -> CellShape:
    """A policy is for the fractional benchmark. It bounds the integral one too, though not on the same grid."""
    if (game.opt, target) != ("known", None) or (has_grid and game.benchmark != "fractional"):
        needs = "the fractional benchmark and a known optimum" if has_grid else "a known optimum"
        raise InputError(f"An upper bound needs {needs}, and takes no target.")
    cells = cells or ("triangles" if game.dimensions == 2 else "boxes")
    require_choice("shape of the cells", cells, CellShape)
    if cells == "triangles" and game.dimensions != 2:
        raise InputError("Triangles are cells for d = 2 alone.")
    return cells


def _require_for_grid(game: Game, has_grid: bool, minimise: bool, merge: bool, checkpoint: PathLike | None) -> None:
    if not has_grid and (minimise or merge or checkpoint is not None):
        raise InputError("--minimise, --merge and --checkpoint belong to one grid game; give its grid with --grid.")
    if minimise and game.benchmark != "integral":
        raise InputError("Only strategies for the integral benchmark are minimised.")
    if merge and not is_bin_stretching(game_fields(game)):
        raise InputError("Only strategies for d = 1, the integral benchmark and a known optimum are merged.")


def _require_for_many(dimensions: int, benchmark: Benchmark, opt: Opt, merge: bool, has_one_game: bool) -> None:
    if has_one_game:
        raise InputError("--many chooses its own m and grid, and takes no --upper or --checkpoint.")
    if merge:
        raise InputError("--many finds batches or layers, which have no nodes to merge.")
    require_count("number of dimensions", dimensions, _MOST_DIMENSIONS)
    require_choice("benchmark", benchmark, Benchmark)
    require_choice("opt", opt, Opt)
    if (benchmark, opt) == ("fractional", "unknown"):
        raise InputError("With --opt unknown, --many finds layers, which need --benchmark integral.")


def _needs_layers_alone(machines: int, dimensions: int, benchmark: Benchmark, opt: Opt) -> bool:
    """Tell whether layers can bound this game, and the engine can solve it on no grid."""
    if (benchmark, opt) != ("integral", "unknown"):
        return False
    require_count("number of machines", machines, _MOST_MACHINES)
    require_count("number of dimensions", dimensions, _MOST_DIMENSIONS)
    try:
        Game(machines, dimensions, 1, benchmark, opt)
    except InputError:
        return machines > 1
    return False


def _on_many(
    dimensions: int,
    benchmark: Benchmark,
    opt: Opt,
    goal: Fraction | None,
    steps: int | None,
    seed: int,
    workers: int | None,
    budget: Budget,
) -> Bound:
    if opt == "unknown":
        from adversary.bounds.on_layers import on_layers

        return on_layers(None, dimensions, goal, steps, seed, workers, budget)
    from adversary.bounds.on_batches import on_batches

    return on_batches(dimensions, benchmark, goal, steps, seed, workers, budget)


def _saved(result: Bound, out: PathLike | None) -> Bound:
    if result.target is None or result.forced:
        save(result.certificate, out)
    return result


def bound(
    machines: int | None = None,
    dimensions: int = 2,
    grid: int | None = None,
    *,
    many: bool = False,
    benchmark: Benchmark = "fractional",
    opt: Opt = "known",
    target: Number | None = None,
    upper: bool = False,
    minimise: bool = False,
    merge: bool = False,
    cells: CellShape | None = None,
    head_start: bool = False,
    seconds: float | None = None,
    memory: int | str | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    checkpoint: PathLike | None = None,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Bound:
    """Solve the grid game against every algorithm, or ask whether `target` can be forced in it.

    With no `grid`, give the best bound that can be proved in `seconds`, 30 by default: it solves ever finer grids, and
    lets an LP improve the sizes of the jobs. For the integral benchmark and an unknown optimum it searches for layers
    of jobs too, which work on any number of machines.

    With `upper`, also solve the cell game, for an algorithm on real-valued jobs. `cells` are triangles
    for d = 2 unless boxes, which are quicker and looser, are asked for. With `head_start` and a `grid`, it goes on to
    ratios between the multiples of 1/grid, at the price of a much larger policy.

    With `many` instead of `machines` and `grid`, search on as many machines as the bound needs, for `seconds` (40 by
    default) or for `steps`. That finds batches of equal jobs for a known optimum, and layers for an unknown one.

    An integral game that is won is solved again for a smaller strategy: if that is quick, or with `minimise`.
    With `merge`, a bin-stretching strategy lets one node serve many positions, and is of format version 2.

    A large game is searched by `workers` threads, by default one for each core. With more than one,
    `positions` and the strategy can differ from run to run; `ratio` and `forced` cannot.

    A budget that runs out, or Ctrl-C, gives the best checked bound so far. A target that is not
    forced has no certificate, so `out` is then left alone.
    """
    goal = optional(target, "target")
    if goal is not None and goal <= 0:
        raise InputError(f"The target must be above 0, not {goal}.")
    require_counts_if_given(steps=steps, workers=workers)
    require_writable(out)
    if head_start and (not upper or grid is None):
        raise InputError("A head start belongs to the upper bound on one grid; give --upper and --grid.")
    if many:
        has_one_game = (machines, grid, upper, cells, checkpoint) != (None, None, False, None, None)
        _require_for_many(dimensions, benchmark, opt, merge, has_one_game)
        budget = Budget(_MANY_SECONDS if seconds is None and steps is None else seconds, parse_bytes(memory), progress)
        return _saved(_on_many(dimensions, benchmark, opt, goal, steps, seed, workers, budget), out)
    if machines is None:
        raise InputError("Give the machines with -m, or ask for --many machines.")
    if steps is not None:
        raise InputError("Steps count the work of --many; limit a game on m machines with --seconds or --memory.")
    if cells and not upper:
        raise InputError("Cells belong to the upper bound; add --upper.")
    has_grid = grid is not None
    by_layers = not has_grid and _needs_layers_alone(machines, dimensions, benchmark, opt)
    size = (1, 1, 1) if by_layers else (machines, dimensions, 1 if grid is None else grid)
    game = Game(*size, benchmark, opt)  # for layers alone, it only serves to refuse the flags that do not suit it
    _require_for_grid(game, has_grid, minimise, merge, checkpoint)
    shape = _cell_shape(game, has_grid, goal, cells) if upper else None
    threads = workers or cores()
    budget = Budget(_ANY_GRID_SECONDS if seconds is None and not has_grid else seconds, parse_bytes(memory), progress)
    if by_layers:
        from adversary.bounds.on_layers import on_layers

        return _saved(on_layers(machines, dimensions, goal, None, seed, threads, budget), out)
    if not has_grid:
        from adversary.bounds.on_any_grid import on_any_grid

        return _saved(on_any_grid(game, goal, shape, seed, threads, budget), out)
    from adversary.bounds.on_grid import on_grid

    return _saved(on_grid(game, goal, shape, head_start, minimise, merge, checkpoint, threads, budget), out)
