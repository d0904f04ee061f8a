"""Writes a seeded two-stage problem of a classic family as SMPS: generate_families.py FAMILY SEED FOLDER."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from random import Random

Terms = dict[int, float]


@dataclass
class Model:
    """One scenario, with the first stage's columns and rows before its own."""

    columns: list[tuple[float, float, bool]] = field(default_factory=list)
    rows: list[tuple[Terms, str, float]] = field(default_factory=list)
    first_stage: tuple[int, int] = (0, 0)

    def column(self, cost: float = 0, upper: float = math.inf, integer: bool = False) -> int:
        self.columns.append((cost, upper, integer))
        return len(self.columns) - 1

    def binary(self, cost: float) -> int:
        return self.column(cost, 1, True)

    def row(self, terms: Terms, sense: str, side: float) -> None:
        self.rows.append((terms, sense, side))

    def end_first_stage(self) -> None:
        self.first_stage = (len(self.columns), len(self.rows))

    def numbers(self) -> dict[tuple[str, str], float]:
        costs = {(f"x{j}", "cost"): column[0] for j, column in enumerate(self.columns)}
        entries = {(f"x{j}", f"r{i}"): value for i, row in enumerate(self.rows) for j, value in row[0].items()}
        return costs | entries | {("RHS", f"r{i}"): row[2] for i, row in enumerate(self.rows)}


def points(data: Random, count: int) -> list[tuple[float, float]]:
    return [(data.random(), data.random()) for _ in range(count)]


# In each family, `data` gives the same numbers in every scenario, and `chance` gives the scenario's own.


def lot_sizing(model: Model, data: Random, chance: Random) -> None:
    """Setups are planned for 8 items in 12 periods. Production, stock and backlog follow the demand."""
    items, periods, capacity = range(8), range(12), 1000
    setup = {(i, t): model.binary(data.uniform(300, 900)) for i, t in product(items, periods)}
    for t in periods:
        model.row({setup[i, t]: 1 for i in items}, "L", 5)
    model.end_first_stage()
    made = {key: model.column() for key in setup}
    for i in items:
        carried: Terms = {}
        for t in periods:
            stock, backlog = model.column(1 + i % 3), model.column(12 if t < 11 else 60)
            demand = data.uniform(50, 150) * chance.lognormvariate(0, 0.3)
            model.row(carried | {made[i, t]: 1, stock: -1, backlog: 1}, "E", demand)
            model.row({made[i, t]: 1, setup[i, t]: -capacity}, "L", 0)
            carried = {stock: 1, backlog: -1}
    for t in periods:
        model.row({made[i, t]: 1 for i in items}, "L", capacity)


def operating_rooms(model: Model, data: Random, chance: Random) -> None:
    """30 operations of random length go to 10 rooms, which cost a fixed sum and their overtime."""
    rooms, operations = range(10), range(30)
    is_open = [model.binary(100) for _ in rooms]
    goes = {key: model.binary(0) for key in product(operations, rooms)}
    for i in operations:
        model.row({goes[i, r]: 1 for r in rooms}, "E", 1)
        for r in rooms:
            model.row({goes[i, r]: 1, is_open[r]: -1}, "L", 0)
    model.end_first_stage()
    minutes = [data.uniform(40, 200) * chance.lognormvariate(0, 0.35) for _ in operations]
    for r in rooms:
        model.row({goes[i, r]: minutes[i] for i in operations} | {is_open[r]: -480, model.column(0.5): -1}, "L", 0)


def generation(model: Model, data: Random, chance: Random) -> None:
    """Plants and lines are sized in a ring of 10 regions, for 12 hours of random load and wind."""
    regions, kinds = range(10), [(90, 1.0), (40, 6.0), (15, 14.0), (45, 0.0)]
    plant = {(r, k): model.column(kinds[k][0] * data.uniform(0.8, 1.2)) for r, k in product(regions, range(4))}
    line = [model.column(data.uniform(3, 9)) for _ in regions]
    model.row({plant[r, 0]: 1 for r in regions}, "L", 300)
    model.end_first_stage()
    for _ in range(12):
        weather, load = chance.random(), data.uniform(0.6, 1.3)
        flows = [[model.column(0.05) for _ in range(2)] for _ in regions]
        for r in regions:
            outputs = [model.column(kind[1]) for kind in kinds]
            for k, output in enumerate(outputs):
                model.row({output: 1, plant[r, k]: -1 if k < 3 else -(weather + chance.random()) / 2}, "L", 0)
            model.row({flows[r][0]: 1, flows[r][1]: 1, line[r]: -1}, "L", 0)
            trade: Terms = {flows[r][0]: -1, flows[r][1]: 0.97, flows[r - 1][0]: 0.97, flows[r - 1][1]: -1}
            demand = (60 + 10 * r) * load * chance.lognormvariate(0, 0.15)
            model.row(dict.fromkeys([*outputs, model.column(200)], 1.0) | trade, "G", demand)


def supply_chain(model: Model, data: Random, chance: Random) -> None:
    """8 plants, which may fail, and 20 depots are chosen for 50 customers."""
    plants, depots, customers = points(data, 8), points(data, 20), points(data, 50)
    builds = [model.binary(data.uniform(8e3, 14e3)) for _ in plants]
    rents = [model.binary(data.uniform(2e3, 5e3)) for _ in depots]
    model.row(dict.fromkeys(builds, 1.0), "G", 1)
    model.end_first_stage()
    inbound = [[model.column(6 * math.dist(plant, depot)) for depot in depots] for plant in plants]
    outbound = [[model.column(20 * math.dist(depot, customer)) for customer in customers] for depot in depots]
    for flows, build in zip(inbound, builds, strict=True):
        capacity = data.uniform(1500, 2500) * (1 if chance.random() > 0.1 else 0.2)
        model.row(dict.fromkeys(flows, 1.0) | {build: -capacity}, "L", 0)
    for d, (flows, rent) in enumerate(zip(outbound, rents, strict=True)):
        model.row(dict.fromkeys(flows, 1.0) | {rent: -data.uniform(600, 1400)}, "L", 0)
        model.row(dict.fromkeys(flows, 1.0) | {own[d]: -1 for own in inbound}, "E", 0)
    market = chance.lognormvariate(0, 0.15)
    for c in range(len(customers)):
        demand = data.uniform(50, 150) * market * chance.lognormvariate(0, 0.3)
        model.row({own[c]: 1.0 for own in outbound} | {model.column(70): 1}, "G", demand)


def medians(model: Model, data: Random, chance: Random) -> None:
    """8 of 40 sites are chosen for 60 customers, whose weights and travel times are random costs."""
    sites, customers = points(data, 40), points(data, 60)
    chosen = [model.binary(0) for _ in sites]
    model.row(dict.fromkeys(chosen, 1.0), "E", 8)
    model.end_first_stage()
    for customer in customers:
        weight = data.uniform(10, 100) * chance.expovariate(1)
        serves = [model.column(weight * math.dist(site, customer) * chance.uniform(0.7, 1.5)) for site in sites]
        model.row(dict.fromkeys(serves, 1.0), "E", 1)
        for serve, site in zip(serves, chosen, strict=True):
            model.row({serve: 1, site: -1}, "L", 0)


def staffing(model: Model, data: Random, chance: Random) -> None:
    """Whole numbers of staff take shifts over 48 periods. Short shifts are added, also whole, once demand is known."""
    periods = range(48)
    shifts = {(t, length): model.column(length + 2, 30, True) for t, length in product(periods, [8, 12, 16])}
    model.row(dict.fromkeys(shifts.values(), 1.0), "L", 110)
    model.end_first_stage()
    extra = {(t, 4): model.column(9, 6, True) for t in periods}
    day = chance.lognormvariate(0, 0.15)
    for t in periods:
        at_work = {column: 1.0 for (start, length), column in (shifts | extra).items() if (t - start) % 48 < length}
        demand = (22 + 14 * math.sin(t * math.pi / 24) + data.uniform(-4, 4)) * day * chance.uniform(0.8, 1.2)
        model.row(at_work | {model.column(7): 1}, "G", demand)


def assembly(model: Model, data: Random, chance: Random) -> None:
    """50 parts are bought within a budget, and assembled to order into 30 products."""
    prices = [data.uniform(1, 10) for _ in range(50)]
    parts = [model.column(price) for price in prices]
    model.row(dict(zip(parts, prices, strict=True)), "L", 1.5e5)
    model.end_first_stage()
    uses: list[Terms] = [{part: -1} for part in parts]
    for _ in range(30):
        recipe = {part: data.randint(1, 3) for part in data.sample(parts, 6)}
        sold = model.column(-data.uniform(1.3, 2) * sum(prices[part] * count for part, count in recipe.items()))
        model.row({sold: 1}, "L", data.uniform(40, 120) * chance.lognormvariate(0, 0.5))
        for part, count in recipe.items():
            uses[part][sold] = count
    for use in uses:
        model.row(use, "L", 0)


def network_loading(model: Model, data: Random, chance: Random) -> None:
    """Whole modules of capacity go on the links of 16 nodes. All traffic from 6 sources must get through."""
    nodes = points(data, 16)
    links = [(a, (a + step) % 16) for a, step in product(range(16), [1, 3, 7])]
    modules = [model.column(50 + 200 * math.dist(nodes[a], nodes[b]), 20, True) for a, b in links]
    model.row(dict.fromkeys(modules, 1.0), "L", 200)
    model.end_first_stage()
    loads: list[Terms] = [{module: -60} for module in modules]
    for source in range(6):
        inflows: list[Terms] = [{} for _ in nodes]
        for load, link in zip(loads, links, strict=True):
            for a, b in (link, link[::-1]):
                flow = model.column(0.3 * math.dist(nodes[a], nodes[b]))
                load[flow], inflows[a][flow], inflows[b][flow] = 1, -1, 1
        for inflow in inflows[:source] + inflows[source + 1 :]:
            model.row(inflow, "E", data.uniform(2, 12) * chance.lognormvariate(0, 0.5))
    for load in loads:
        model.row(load, "L", 0)


FAMILIES: dict[str, tuple[Callable[[Model, Random, Random], None], int]] = {
    "lot-sizing": (lot_sizing, 200),
    "operating-rooms": (operating_rooms, 500),
    "generation": (generation, 500),
    "supply-chain": (supply_chain, 200),
    "medians": (medians, 100),
    "staffing": (staffing, 300),
    "assembly": (assembly, 10_000),
    "network-loading": (network_loading, 100),
}


def core_lines(model: Model) -> list[str]:
    entries = [[f" x{j} cost {column[0]:.6g}"] for j, column in enumerate(model.columns)]
    for i, row in enumerate(model.rows):
        for j, value in row[0].items():
            entries[j].append(f" x{j} r{i} {value:.6g}")
    lines = ["NAME p", "ROWS", " N cost", *(f" {row[1]} r{i}" for i, row in enumerate(model.rows)), "COLUMNS"]
    for own, (_, _, integer) in zip(entries, model.columns, strict=True):
        lines += [" m 'MARKER' 'INTORG'", *own, " m 'MARKER' 'INTEND'"] if integer else own
    lines += ["RHS", *(f" RHS r{i} {row[2]:.6g}" for i, row in enumerate(model.rows)), "BOUNDS"]
    return lines + [f" UP BND x{j} {column[1]}" for j, column in enumerate(model.columns) if column[1] < math.inf]


def write(family: str, seed: int, folder: Path) -> None:
    (build, count), chance = FAMILIES[family], Random(f"{seed} chance")

    def scenario() -> Model:
        model = Model()
        build(model, Random(seed), chance)
        return model

    core, changes = scenario(), ["STOCH p", "SCENARIOS DISCRETE"]
    usual, (columns, rows) = core.numbers(), core.first_stage
    for at in range(count):
        changes.append(f" SC s{at} ROOT {1 / count} second")
        changes += [f" {j} {i} {value:.6g}" for (j, i), value in scenario().numbers().items() if value != usual[j, i]]
    periods = ["TIME p", "PERIODS", " x0 r0 first", f" x{columns} r{rows} second"]
    folder.mkdir(parents=True, exist_ok=True)
    for ending, lines in [("cor", core_lines(core)), ("tim", periods), ("sto", changes)]:
        (folder / f"p.{ending}").write_text("\n".join([*lines, "ENDATA\n"]))


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
