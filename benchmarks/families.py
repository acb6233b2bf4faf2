"""Scalable families of problems. Each takes a size from 1 up and a source of randomness.

Bounds are tight, so that an instance can go either way and needs search.
"""

from itertools import combinations, pairwise
from math import ceil
from random import Random

from spellings import Booleans, Integers, Row, count


def knapsack(size, rng):
    """Five capacities, and a value one percent above what greedy packing reaches."""
    items = [f"item{i}" for i in range(20 * size)]
    loads = [{x: rng.randint(10, 99) for x in items} for _ in range(5)]
    capacities = [sum(load.values()) // 2 for load in loads]
    bulk = {x: sum(load[x] for load in loads) for x in items}
    value = {x: bulk[x] // 5 + rng.randint(0, 50) for x in items}
    reached, left = 0, capacities
    for x in sorted(items, key=lambda x: bulk[x] / value[x]):
        after = [room - load[x] for room, load in zip(left, loads)]
        if min(after) >= 0:
            reached, left = reached + value[x], after
    rows = [Row(load, "<=", capacity) for load, capacity in zip(loads, capacities)]
    return Booleans([*rows, Row(value, ">=", ceil(1.01 * reached))])


def bin_packing(size, rng):
    """As few bins as the total size allows."""
    sizes = [rng.randint(20, 100) for _ in range(12 * size)]
    bins = range(ceil(sum(sizes) / 150))
    rows = [count([f"i{i}b{b}" for b in bins], "=", 1) for i in range(len(sizes))]
    rows += [Row({f"i{i}b{b}": s for i, s in enumerate(sizes)}, "<=", 150) for b in bins]
    return Booleans(rows)


def roster(size, rng):
    """Four weeks of early, late and night shifts for five nurses a size."""
    nurses, days, hours = range(5 * size), range(28), {"early": 8, "late": 8, "night": 10}

    def shifts(nurse, span):
        return {f"n{nurse}d{day}{shift}": hours[shift] for day in span for shift in hours}

    rows = [
        count([f"n{nurse}d{day}{shift}" for nurse in nurses], "=", size)
        for day in days
        for shift in hours
    ]
    for nurse in nurses:
        rows += [count(shifts(nurse, [day]), "<=", 1) for day in days]
        rows += [count(shifts(nurse, days[day : day + 7]), "<=", 5) for day in days[:-6]]
        rows += [
            count([f"n{nurse}d{a}night", f"n{nurse}d{a + 1}early"], "<=", 1) for a in days[:-1]
        ]
        rows += [Row(shifts(nurse, days), ">=", 136), Row(shifts(nurse, days), "<=", 152)]
        rows.append(count(shifts(nurse, rng.sample(days, 2)), "=", 0))
    return Booleans(rows)


def pigeonhole(size, _):
    holes = 4 + 3 * size
    grid = [[f"p{pigeon}h{hole}" for hole in range(holes)] for pigeon in range(holes + 1)]
    rows = [count(places, ">=", 1) for places in grid]
    return Booleans(rows + [count(guests, "<=", 1) for guests in zip(*grid)])


def set_cover(size, rng):
    """A cover five percent cheaper than the greedy one."""
    cost = {f"set{i}": rng.randint(5, 20) for i in range(40 * size)}
    elements = [rng.sample(list(cost), 5) for _ in range(80 * size)]
    paid, uncovered = 0, elements
    while uncovered:
        best = max(cost, key=lambda x: sum(x in sets for sets in uncovered) / cost[x])
        paid, uncovered = paid + cost[best], [sets for sets in uncovered if best not in sets]
    rows = [count(sets, ">=", 1) for sets in elements]
    return Booleans([*rows, Row(cost, "<=", int(0.95 * paid))])


def colouring(size, rng):
    """Four colours for a random graph, at the density where they stop being enough."""
    nodes = [f"node{i}" for i in range(40 * size)]
    edges = rng.sample(list(combinations(nodes, 2)), int(4.2 * len(nodes)))
    return Integers(
        dict.fromkeys(nodes, 3), [[Row({a: 1, b: -1}, "distinct", 0)] for a, b in edges]
    )


def job_shop(size, rng):
    """As many jobs as machines, to end within 1.25 times the longest job or machine load."""
    side = range(4 + 2 * size)
    jobs = [[f"j{job}m{machine}" for machine in side] for job in side]
    machines = list(zip(*jobs))
    length = {task: rng.randint(1, 99) for tasks in jobs for task in tasks}
    horizon = int(1.25 * max(sum(map(length.get, tasks)) for tasks in jobs + machines))

    def before(first, second):
        return Row({second: 1, first: -1}, ">=", length[first])

    choices = [[before(*pair)] for tasks in jobs for pair in pairwise(rng.sample(tasks, len(side)))]
    for tasks in machines:
        choices += [[before(a, b), before(b, a)] for a, b in combinations(tasks, 2)]
    return Integers({task: horizon - length[task] for task in length}, choices)


def transport(size, rng):
    """Large quantities, each route unused or well filled: arithmetic with little search."""
    side = range(2 + 2 * size)
    routes = [[f"from{a}to{b}" for b in side] for a in side]
    plan = {x: rng.choice([0, rng.randint(200_000, 10**6)]) for row in routes for x in row}
    choices = [[count(end, "=", sum(map(plan.get, end)))] for end in [*routes, *zip(*routes)]]
    choices += [[count([x], "=", 0), count([x], ">=", 200_000)] for x in plan]
    price = {x: rng.randint(1, 20) for x in plan}
    choices.append([Row(price, "<=", sum(price[x] * plan[x] for x in plan) * 9 // 10)])
    return Integers(dict.fromkeys(plan, 10**6), choices)


_ALL = (knapsack, bin_packing, roster, pigeonhole, set_cover, colouring, job_shop, transport)
FAMILIES = {family.__name__.replace("_", "-"): family for family in _ALL}


def generate(family, size, seed=0):
    return FAMILIES[family](size, Random(f"{family} {size} {seed}"))
