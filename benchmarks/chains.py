"""Limits, transients and simulation of Markov chains."""

from itertools import product

import mpmath
import numpy as np
import quantecon
from measure import race, row
from scipy import linalg, sparse, stats
from scipy.sparse.linalg import bicgstab, splu

import readiness as rd
from readiness.papers import air_base, airfield_network


def limit(rates):
    return rd.ContinuousChain(rates).stationary().to_numpy()


def relative(found, exact):
    return abs(found / exact - 1).max()


def dense():
    rng, size = np.random.default_rng(0), 2000
    exact, flows = 10 ** rng.uniform(-12, 0, size), np.zeros((size, size))
    for _ in range(4000):  # flow round cycles balances at every state, so the answer is known
        cycle = rng.permutation(size)
        flows[cycle, np.roll(cycle, 1)] += 10 ** rng.uniform(-9, 3)
    rates, exact = flows / exact[:, None], exact / exact.sum()
    sides = race(lambda: limit(rates), lambda: quantecon.gth_solve(rates), repeats=5, pause=0.3)
    errors = tuple(relative(side.answer, exact) for side in sides)
    peer = "quantecon `gth_solve`", sides[1]
    yield row(
        "limit, dense and stiff, 2,000 states",
        sides[0],
        peer=peer,
        ratio=0.2,
        errors=errors,
        tolerance=1e-13,
    )

    small = 10 ** rng.uniform(-9, 3, (50, 12, 12)) * (1 - np.eye(12))
    with mpmath.workdps(80):
        exact = np.array([_high_precision(rates) for rates in small])
    (ours,) = race(lambda: np.array([limit(rates) for rates in small]))
    errors = (relative(ours.answer, exact),)
    yield row(
        "limit, 50 stiff chains of 12 states, against mpmath", ours, errors=errors, tolerance=1e-13
    )


def _high_precision(rates):
    system = mpmath.matrix(rates.T.tolist())
    for i in range(len(rates)):
        system[i, i] = -sum(system[:, i])
    system[0, :] = mpmath.ones(1, len(rates))
    return [float(x) for x in mpmath.lu_solve(system, mpmath.eye(len(rates))[:, 0])]


def pinned(rates, state):
    """The balance equations with one state's weight fixed at 1."""
    generator = (rates - sparse.diags_array(rates.sum(axis=1))).T.tocsr()
    others = np.delete(np.arange(rates.shape[0]), state)
    return generator[others][:, others], -generator[others][:, [state]].toarray().ravel()


def unpinned(weights, state):
    weights = np.insert(weights, state, 1)
    return weights / weights.sum()


def birth_death():
    size, ratio = 10**6, 1 - 2.0**-14
    rates = sparse.diags_array([ratio, 1.0], offsets=[1, -1], shape=(size, size)).tocsr()
    exact = ratio ** np.arange(size) * (1 - ratio) / (1 - ratio**size)
    system, known = pinned(rates, 0)
    system = system.tocsc()
    sides = race(lambda: limit(rates), lambda: unpinned(splu(system).solve(known), 0))
    errors = tuple(abs(side.answer - exact).sum() for side in sides)
    peer = "SciPy `splu`", sides[1]
    yield row(
        "limit, birth-death, 1e6 states",
        sides[0],
        peer=peer,
        ratio=1,
        errors=errors,
        tolerance=1e-9,
    )


def airfields():
    runway = airfield_network.Runway(2, [0.2, 0.07, 0.03], [10, 36, 72])
    for split in ((2, 3, 3), (20, 30, 30)):
        fleet = rd.pooled_fleet(runway.chain(split), 100, airfield_network.REPAIRS)
        yield _airfields(fleet._flows, fleet.states.get_level_values("destroyed"), split)


def _airfields(rates, destroyed, split):
    likeliest = int(limit(rates).argmax())
    system, known = pinned(rates, likeliest)
    jacobi = sparse.diags_array(1 / system.diagonal())
    sides = race(
        lambda: limit(rates),
        lambda: unpinned(bicgstab(system, known, rtol=1e-11, M=jacobi)[0], likeliest),
        repeats=3,
    )
    # The number destroyed is a birth-death chain by itself, so its law has a closed form.
    exact = np.cumprod(np.append(1, np.arange(100, 0, -1) * 0.0025 * 72 / split[2]))
    errors = tuple(abs(np.bincount(destroyed, s.answer) - exact / exact.sum()).sum() for s in sides)
    job = f"limit, 100 airfields sharing teams {'/'.join(map(str, split))}, 176,851 states"
    peer = "BiCGSTAB, told the likeliest state", sides[1]
    return row(job, sides[0], peer=peer, ratio=2.5, errors=errors, tolerance=1e-9, memory=2e9)


def transient():
    rng, size = np.random.default_rng(0), 500
    rates = rng.exponential(1, (size, size)) * (rng.random((size, size)) < 0.02)
    rates *= 10 ** rng.uniform(-3, 0, (size, 1)) * (1 - np.eye(size))
    generator, even = rates - np.diag(rates.sum(axis=1)), np.linspace(0, 1000, 1000)
    uneven, checked = np.sort(rng.uniform(0, 1000, 1000)), [1, 10, 300, 999]

    def stepping():
        step, rows = linalg.expm(generator * even[1]), [np.eye(size)[0]]
        for _ in even[1:]:
            rows.append(rows[-1] @ step)
        return np.array(rows)

    def ours(times):
        return lambda: rd.ContinuousChain(rates).transient(times, 0).to_numpy()

    def error(side, times):
        return max(
            abs(side.answer[k] - linalg.expm(generator * times[k])[0]).max() for k in checked
        )

    for name, times, ratio in (("even", even, 1.5), ("uneven", uneven, 10)):
        mine, theirs = race(ours(times), stepping, pause=0.3)
        peer, errors = (
            ("`expm` and stepping, even grid", theirs),
            (error(mine, times), error(theirs, even)),
        )
        job = f"transient, 500 states, 1,000 {name} times"
        yield row(job, mine, peer=peer, ratio=ratio, errors=errors, tolerance=1e-12)


def cluster(n):
    """Two groups of n workstations, each with a switch, a backbone and one repair unit.

    After Haverkort, Hermanns and Katoen (2000). A state is how many work of each of the five
    kinds, and which kind is being repaired.
    """
    full = (n, n, 1, 1, 1)
    failures = (1 / 500, 1 / 500, 1 / 4000, 1 / 4000, 1 / 5000)
    repairs = (2, 2, 0.25, 0.25, 0.125)
    rates = {}
    for up in product(*(range(most, -1, -1) for most in full)):
        down = [kind for kind in range(5) if up[kind] < full[kind]]
        for busy in (-1, *down):
            for kind in range(5):
                fewer, more = ((*up[:kind], up[kind] + k, *up[kind + 1 :]) for k in (-1, 1))
                if up[kind]:
                    rates[(*up, busy), (*fewer, busy)] = up[kind] * failures[kind]
                if busy == kind:
                    rates[(*up, busy), (*more, -1)] = repairs[kind]
                elif busy == -1 and kind in down:
                    rates[(*up, busy), (*up, kind)] = 10
    return rd.ContinuousChain(rates)._flows


def stiff_transient():
    rates = cluster(16)
    size, exits = rates.shape[0], rates.sum(axis=1)
    system = (sparse.diags_array(1 + 876 * exits) - 876 * rates).T.tocsc()
    # The reference is plain uniformisation: some 440,000 products with the matrix.
    clock, days = exits.max(), np.arange(1, 366) * 24.0
    tick = (sparse.diags_array(1 - exits / clock) + rates / clock).T.tocsr()
    chances = -np.diff(stats.poisson.sf(np.arange(-1, 24 * clock + 400), 24 * clock))
    exact = [np.eye(1, size)[0]]
    for _ in days:
        current, total = exact[-1], np.zeros(size)
        for chance in chances:
            total += chance * current
            current = tick @ current
        exact.append(total)
    for name, times in (("at its end", days[-1:]), ("daily", days)):
        ours, theirs = race(
            lambda times=times: rd.ContinuousChain(rates).transient(times, 0).to_numpy(),
            lambda: splu(system),
        )
        errors = (abs(ours.answer - exact[-len(times) :]).sum(axis=1).max(),)
        job = f"a year's transient {name}, stiff and sparse, {size:,} states"
        peer = "one SciPy `splu`", theirs
        yield row(job, ours, peer=peer, ratio=10, errors=errors, tolerance=1e-8)


def step_matrix():
    matrix = np.random.default_rng(0).dirichlet(np.full(400, 0.05), 400) / 1000
    matrix += np.eye(400) * 0.999
    ours, theirs = race(
        lambda: rd.MarkovChain(matrix).step_matrix(1000).to_numpy(),
        lambda: np.linalg.matrix_power(matrix, 1000),
    )
    errors, peer = (abs(ours.answer - theirs.answer).max(),), ("NumPy `matrix_power`", theirs)
    job = "step matrix, 400 states, 1,000 steps"
    yield row(job, ours, peer=peer, ratio=3, errors=errors, tolerance=1e-12)


def simulation():
    matrix = air_base.published()[0]
    chain, other = rd.MarkovChain(matrix), quantecon.MarkovChain(matrix)
    shares = chain.stationary()

    def both(units):
        steps = 10**7 // units
        return race(
            lambda: chain.simulate(steps, shares, units=units, seed=1)["state"].array.codes,
            lambda: other.simulate_indices(steps, init=0, num_reps=units, random_state=1).ravel(),
        )

    for units, ratio in ((1000, 1), (1, 3)):
        sides = both(units)
        errors = tuple(abs(np.bincount(s.answer) / len(s.answer) - shares).max() for s in sides)
        peer = "quantecon `simulate_indices`", sides[1]
        job = f"1e7 simulated jumps, {units:,} unit{'s' * (units > 1)}"
        yield row(job, sides[0], peer=peer, ratio=ratio, errors=errors, tolerance=5e-4)


JOBS = [dense, birth_death, airfields, transient, stiff_transient, step_matrix, simulation]
