"""Solve a Markov renewal problem to a tolerance, choosing the solver and its resolution."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np

from readiness.arrays import Array
from readiness.checks import number
from readiness.errors import AccuracyWarning
from readiness.solvers.renewal.equations import Problem
from readiness.solvers.renewal.grid_convolution import NUDGE, common_step, solve_lattice
from readiness.solvers.renewal.laplace_inversion import solve_spectral
from readiness.solvers.renewal.oscillation_bound import lasting_cycles

TOLERANCE = 1e-7
NOISE = 1e-10  # what all resolutions share: rounding, and what wraps around in a transform
EARLIEST, LATEST = 1e-290, 1e100  # other times would overflow
WINDOW = 11  # the times solved together lie within this factor
FEWEST_TERMS, MOST_TERMS = 384, 3 << 17
FEWEST_CELLS, MOST_CELLS = 1 << 10, 1 << 19
Plan = tuple[Callable[[int], Array], list[int], bool]


def solve(problem: Problem, times: Array, tolerance: float) -> tuple[Array, float]:
    """The outputs at each time, and their largest estimated error.

    The estimate is the change from one resolution to the next, relative for values above 1.
    """
    tolerance = number(tolerance, "tolerance", positive=True)
    if times.max(initial=0) > LATEST:
        # By then a chance has settled and a count grows in proportion to the time.
        values, error = solve(problem, np.minimum(times, LATEST), tolerance)
        return np.where(
            values > 1e20, values * np.maximum(times / LATEST, 1)[:, None], values
        ), error
    unmoved = problem.before_any_jump(times)
    values, errors = unmoved.copy(), np.zeros(len(times))
    waiting = np.full(len(times), bool(problem.jumps))
    zero = times < EARLIEST
    if zero.any() and any(0 in law.atoms[0] for law in problem.laws):
        values[zero] = solve_lattice(problem, 0 * times[zero], 1e-300, aligned=True)
    waiting &= ~zero
    while waiting.any():
        latest = times[waiting].max()
        window = waiting & (times >= latest / WINDOW)
        cycles = lasting_cycles(problem, times[window].min(), latest)
        if cycles > FEWEST_TERMS:  # an early time must not make a late one too costly
            window &= times >= latest / 2
            cycles = lasting_cycles(problem, times[window].min(), latest)
        plans = _plans(problem, times[window], unmoved[window], cycles)
        values[window], errors[window] = _solve_window(problem, times[window], plans, tolerance)
        # Nor may a late time spoil an early one, which gets a window of its own if it failed.
        waiting &= ~window | ((errors > tolerance) & (times < latest / 2))
    error = float(errors.max(initial=0))
    if not error <= tolerance:
        warnings.warn(
            f"The renewal equations could not be solved to {tolerance:g}: the estimated error is "
            f"{error:.1g}, at time {times[np.argmax(errors)]:g}. Pass a larger tolerance= to "
            "accept that, or check the result with simulate().",
            AccuracyWarning,
            stacklevel=4,
        )
    return values, max(error, NOISE)


def _solve_window(
    problem: Problem, times: Array, plans: Iterator[Plan], tolerance: float
) -> tuple[Array, Array]:
    values, errors = np.zeros((len(times), problem.columns)), np.full(len(times), np.inf)
    for solver, resolutions, trusted in plans:
        previous, earlier = None, np.zeros(len(times))
        for resolution in resolutions:
            current = solver(resolution)
            if previous is not None:
                change = (abs(current - previous) / np.maximum(abs(current), 1)).max(axis=1)
                estimate = np.maximum(change, earlier / 8) if trusted else np.ones(len(times))
                better = estimate <= errors
                values[better], errors[better] = current[better], estimate[better]
                if errors.max() <= tolerance:
                    return values, errors
                # Near a corner two grids can agree by chance, so the change before counts too.
                earlier = change * any(len(law.ends) or len(law.atoms[0]) for law in problem.laws)
            previous = current
    return values, errors


def _plans(problem: Problem, times: Array, unmoved: Array, cycles: float) -> Iterator[Plan]:
    """Each solver worth trying, its resolutions, and whether they can see every oscillation.

    `unmoved` is the part of the outputs that comes before any transition.
    """
    horizon, budget = times.max(), min(1.0, 8 / len(problem.start)) ** 2
    most_terms = max(MOST_TERMS * budget, 4 * FEWEST_TERMS)
    most_cells = max(MOST_CELLS * budget, 4 * FEWEST_CELLS)
    if not any((law.atoms[0] <= horizon * NUDGE).any() for law in problem.laws):
        if any((law.ends <= horizon).any() for law in problem.laws):
            most_terms = min(most_terms, 8 * FEWEST_TERMS)
        terms = [n for n in _doublings(FEWEST_TERMS, most_terms) if n >= 3 * cycles]
        yield lambda n: unmoved + solve_spectral(problem, times, n), terms, True
    step = common_step(problem, horizon, int(most_cells / 2))
    base = horizon if step is None else step
    cells = horizon / base
    parts = _doublings(1, max(most_cells / cells, 2))
    # Unaligned cells blur each sojourn, so they must be far shorter than a cycle.
    stays = min(cycles, horizon / min(law.median or horizon for law in problem.laws))
    needed = max(FEWEST_CELLS, 8 * cycles, 0 if step else (cycles + 3 * stays) * stays**0.5)
    enough = [n for n in parts if n * cells >= needed]
    yield (
        lambda n: solve_lattice(problem, times, base / n, aligned=step is not None),
        enough if len(enough) > 1 else parts[-2:],
        len(enough) > 1 or (step is not None and all(len(law.atoms[0]) for law in problem.laws)),
    )


def _doublings(first: int, most: float) -> list[int]:
    return [first << k for k in range(int(np.log2(most / first)) + 1)]
