"""Exact Markov chains of small exponential systems. They share no code with `rd.System`."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def stationary(first, moves):
    """The states that `moves(state)`, which yields (state, rate), reaches; and their chances."""
    states, places, cells = [first], {first: 0}, []
    for source, state in enumerate(states):
        for target, rate in moves(state):
            if rate and target != state:
                if places.setdefault(target, len(states)) == len(states):
                    states.append(target)
                cells += [(places[target], source, rate), (source, source, -rate)]
    rows, columns, rates = zip(*cells, strict=True)
    flows = sparse.csc_array((rates, (rows, columns)))
    weights = np.append(1, spsolve(flows[1:, 1:], -flows[1:, [0]].toarray().ravel()))
    return states, weights / weights.sum()


def shelf_readiness(parts, fleet):
    """A series that stops while down, with swaps of no time. A state counts what is on order."""
    parts = list(parts.values())

    def ready(on_order):
        return fleet - sum(max(n - p["spares"], 0) for n, p in zip(on_order, parts, strict=True))

    def moves(on_order):
        for k, (n, part) in enumerate(zip(on_order, parts, strict=True)):
            failures = ready(on_order) * part.get("count", 1) / part["life"]
            for step, rate in ((1, failures), (-1, n / part["resupply"])):
                yield (*on_order[:k], n + step, *on_order[k + 1 :]), rate

    states, chances = stationary((0,) * len(parts), moves)
    return chances @ list(map(ready, states)) / fleet


def long_run(parts, works=all, fleet=1, crews=99, usage=1, ageing="running"):
    """Any such system, with every unit and both queues spelt out. `works` takes a flag per part.

    A state has the orders by part, the failures that wait for a spare, and the jobs, of which the
    first `crews` are served. Returns the chances of 0, 1, … ready, and a unit's rate of outages.
    """
    parts = [{"count": 1, "spares": 0, "common": 0} | part for part in parts.values()]
    parts = [{"needed": part["count"]} | part for part in parts]

    def working(state, u, k):
        return parts[k]["count"] - (state[1] + state[2]).count((u, k))

    def up(state, u):
        return works([working(state, u, k) >= part["needed"] for k, part in enumerate(parts)])

    def ordered(orders, k, step):
        return (*orders[:k], orders[k] + step, *orders[k + 1 :])

    def tidy(orders, waiting, jobs):
        waiting = tuple(sorted(waiting, key=lambda job: job[1]))
        return orders, waiting, (*sorted(jobs[:crews]), *jobs[crews:])

    def failed(state, u, k):
        orders, waiting, jobs = state
        if "resupply" not in parts[k]:
            return orders, waiting, (*jobs, (u, k))
        if orders[k] < parts[k]["spares"]:
            return ordered(orders, k, 1), waiting, (*jobs, (u, k))
        return ordered(orders, k, 1), (*waiting, (u, k)), jobs

    def failures(state):
        for u, (k, part) in product(range(fleet), enumerate(parts)):
            copies, rate = working(state, u, k), usage / part["life"]
            if copies and (ageing == "always" or up(state, u)):
                active = min(copies, part["needed"]) if part.get("standby") else copies
                yield u, tidy(*failed(state, u, k)), active * rate * (1 - part["common"])
                struck = state
                for _ in range(copies):
                    struck = failed(struck, u, k)
                yield u, tidy(*struck), rate * part["common"]

    def moves(state):
        orders, waiting, jobs = state
        yield from (move[1:] for move in failures(state))
        for j, (_, k) in enumerate(jobs[:crews]):
            yield tidy(orders, waiting, jobs[:j] + jobs[j + 1 :]), 1 / parts[k]["repair"]
        for k in np.flatnonzero(orders).tolist():
            j = next((j for j, job in enumerate(waiting) if job[1] == k), len(waiting))
            rest, served = waiting[:j] + waiting[j + 1 :], jobs + waiting[j : j + 1]
            yield tidy(ordered(orders, k, -1), rest, served), orders[k] / parts[k]["resupply"]

    states, chances = stationary(((0,) * len(parts), (), ()), moves)
    ready = [sum(up(state, u) for u in range(fleet)) for state in states]
    stops = [sum(r for u, to, r in failures(s) if up(s, u) and not up(to, u)) for s in states]
    return np.bincount(ready, chances, fleet + 1), chances @ stops / fleet


def best_list(parts, budget, readiness):
    """The highest `readiness(parts)` among all lists that leave too little for one more spare."""
    prices = np.array([part["price"] for part in parts.values()])
    lists = product(*(range(int(budget // price) + 1) for price in prices))
    full = [extra for extra in lists if 0 <= budget - prices @ extra < prices.min()]
    return max(readiness(stocked(parts, extra)) for extra in full)


def stocked(parts, extra):
    pairs = zip(parts.items(), extra, strict=True)
    return {name: part | {"spares": part["spares"] + int(more)} for (name, part), more in pairs}


def random_list(seed):
    """Three parts, a fleet and a budget."""
    rng = np.random.default_rng(seed)
    parts = {
        name: {
            "life": rng.uniform(300, 2000),
            "resupply": rng.uniform(40, 300),
            "count": int(rng.integers(1, 3)),
            "spares": int(rng.integers(0, 2)),
            "price": round(1000 * 8 ** rng.random()),
        }
        for name in "abc"
    }
    budget = rng.uniform(0.7, 2.5) * sum(part["price"] for part in parts.values())
    return parts, int(rng.integers(1, 9)), budget
