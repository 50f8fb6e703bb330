"""Seeded families of realistic linear programs, feasible and bounded at any size.

Each generator takes `size`, about the number of rows, and a seed. Every family may leave a need
unmet at a price, which keeps it feasible, and has no negative cost, which keeps it bounded.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from scipy.signal import lfilter
from scipy.spatial import Delaunay

from hipm import LinearProgram

Array = NDArray[Any]


class _Builder:
    """Assembles a model from blocks of rows and columns, each known by its array of indices."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._rows: list[Array] = []
        self._entries: list[list[Array]] = []

    def columns(
        self, shape: Any, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Array:
        return self._append(self._columns, shape, cost, lower, upper)

    def rows(self, shape: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Array:
        return self._append(self._rows, shape, lower, upper)

    def add(self, rows: Array, columns: Array, values: ArrayLike = 1.0) -> None:
        """A[rows, columns] += values, the three broadcast together."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def limit(self, use: Array, capacity: Array, share: ArrayLike = 1.0) -> None:
        """One row for each column of `use`: use ≤ share · capacity."""
        rows = self.rows(use.shape, upper=0.0)
        self.add(rows, use)
        self.add(rows, capacity, np.negative(share))

    def model(self, name: str) -> LinearProgram:
        c, col_lower, col_upper = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        A = sp.coo_array((values, (rows, columns)), shape=(len(row_lower), len(c)))
        return LinearProgram(c, A, row_lower, row_upper, col_lower, col_upper, name=name)

    @staticmethod
    def _append(blocks: list[Array], shape: Any, *fields: ArrayLike) -> Array:
        first = sum(block.shape[1] for block in blocks)
        blocks.append(np.array([np.broadcast_to(field, shape).ravel() for field in fields], dtype=float))
        return np.arange(first, first + blocks[-1].shape[1]).reshape(shape)


def multicommodity_flow(size: int, seed: int = 0) -> LinearProgram:
    """Route freight from eight depots over shared roads, paying extra beyond a road's capacity."""
    rng = _generator(size, seed)
    depots, arcs_per_town = 8, 2.5
    towns = max(depots, round(size / (depots + arcs_per_town)))
    places = np.sqrt(towns) * rng.random((towns, 2))
    roads = _roads(places)
    tails, heads = np.hstack([roads, roads[::-1]])
    length = np.linalg.norm(places[tails] - places[heads], axis=1)

    supply = -rng.lognormal(size=(depots, towns)) * (rng.random((depots, towns)) < 0.3)
    supply[np.arange(depots), rng.choice(towns, depots, replace=False)] -= supply.sum(axis=1)
    # The traffic that crosses the map grows as its area, and the roads that carry it as its width.
    capacity = np.sqrt(towns) * rng.choice([0.5, 1.5, 5.0], len(length), p=[0.6, 0.3, 0.1])

    build = _Builder()
    flow = build.columns((depots, len(length)), length * rng.uniform(0.8, 1.2, (depots, len(length))))
    excess = build.columns(len(length), 5 * length)
    conservation = build.rows(supply.shape, supply, supply)
    build.add(conservation[:, tails], flow)
    build.add(conservation[:, heads], flow, -1.0)
    shared = build.rows(len(length), upper=capacity)
    build.add(shared, flow)
    build.add(shared, excess, -1.0)
    return build.model(f"multicommodity-{size}")


def capacity_expansion(size: int, seed: int = 0) -> LinearProgram:
    """Build and run gas, wind, solar, batteries and a ring of lines, hour by hour, under a carbon cap.

    Capacities are in GW and their costs are annuities an hour, in thousands a GW.
    """
    rng = _generator(size, seed)
    regions, rows_per_hour, efficiency = 4, 10, 0.95
    hours = max(2, round(size / (regions * rows_per_hour)))
    shape = (regions, hours)
    daylight = np.sin(2 * np.pi * (np.arange(hours) - 6) / 24)
    demand = rng.uniform(5, 20, (regions, 1)) * (1 + 0.2 * daylight) * np.exp(0.1 * _weather(rng, shape))
    wind = np.clip(0.35 + 0.25 * _weather(rng, shape), 0, 1).round(3)
    sun = np.clip(daylight * (0.7 + 0.15 * _weather(rng, shape)), 0, 1).round(3)

    build = _Builder()
    balance = build.rows(shape, demand, demand)

    def capacity(annuity: float) -> Array:
        return build.columns((regions, 1), annuity * hours * rng.uniform(0.85, 1.15, (regions, 1)))

    def plant(annuity: float, running_cost: float, availability: ArrayLike) -> Array:
        output = build.columns(shape, running_cost)
        build.limit(output, capacity(annuity), availability)
        build.add(balance, output)
        return output

    plant(14.0, 1.0, wind)
    plant(6.0, 0.5, sun)
    gas = plant(9.0, 60.0, 1.0)
    build.add(build.rows(1, upper=0.1 * demand.sum()), gas)
    build.add(balance, build.columns(shape, 3000.0))  # load that is shed

    charge, discharge, level = build.columns((3, *shape))
    inverter = capacity(2.0)
    build.limit(charge, inverter)
    build.limit(discharge, inverter)
    build.limit(level, capacity(1.2))
    build.add(balance, charge, -1.0)
    build.add(balance, discharge)
    storage = build.rows(shape, 0.0, 0.0)
    build.add(storage, level)
    build.add(storage, np.roll(level, 1, axis=1), -1.0)
    build.add(storage, charge, -efficiency)
    build.add(storage, discharge, 1 / efficiency)

    line, neighbour = capacity(3.0), np.roll(balance, 1, axis=0)
    for sender, receiver in ((balance, neighbour), (neighbour, balance)):
        sent = build.columns(shape)
        build.limit(sent, line)
        build.add(sender, sent, -1.0)
        build.add(receiver, sent, 0.97)
    return build.model(f"energy-{size}")


def two_stage_stochastic(size: int, seed: int = 0) -> LinearProgram:
    """Size factories within a budget, then serve the markets in each scenario of demand and outages."""
    rng = _generator(size, seed)
    factories, markets, suppliers_per_market = 15, 35, 4
    scenarios = max(1, round(size / (factories + markets)))
    distance = np.linalg.norm(rng.random((markets, 1, 2)) - rng.random((factories, 2)), axis=2)
    suppliers = np.argsort(distance, axis=1)[:, :suppliers_per_market]
    freight = 10 * np.take_along_axis(distance, suppliers, axis=1)
    usual_demand = rng.uniform(10, 100, markets)
    economy = rng.lognormal(sigma=0.2, size=(scenarios, 1))
    demand = usual_demand * economy * rng.lognormal(sigma=0.3, size=(scenarios, markets))
    uptime = rng.choice([1.0, 0.7, 0.2], (scenarios, factories), p=[0.8, 0.15, 0.05])
    price = rng.uniform(2, 4, factories)

    build = _Builder()
    capacity = build.columns(factories, price, upper=usual_demand.sum() / 4)
    build.add(build.rows(1, upper=1.2 * price.mean() * usual_demand.sum()), capacity, price)
    shipped = build.columns((scenarios, *suppliers.shape), freight / scenarios)
    output = build.rows(uptime.shape, upper=0.0)
    build.add(output[:, suppliers], shipped)
    build.add(output, capacity, -uptime)
    served = build.rows(demand.shape, demand, demand)
    build.add(served[..., None], shipped)
    build.add(served, build.columns(demand.shape, 30 / scenarios))  # sales that are lost
    return build.model(f"stochastic-{size}")


def l1_regression(size: int, seed: int = 0) -> LinearProgram:
    """Minimize ‖Xw + intercept − y‖₁ + ‖w‖₁, where features are as unevenly common as words in text."""
    rng = _generator(size, seed)
    features, features_per_sample = max(2, size // 20), 6
    popularity = 1 / np.arange(1, features + 1)
    present = rng.choice(features, (size, features_per_sample), p=popularity / popularity.sum())
    values = rng.lognormal(sigma=0.5, size=present.shape)
    true_weights = rng.normal(size=features) * (rng.random(features) < 0.2)
    y = 1 + (values * true_weights[present]).sum(axis=1) + 0.3 * rng.standard_t(2, size)

    build = _Builder()
    samples = build.rows(size, y, y)
    build.add(samples, build.columns(1, lower=-np.inf))
    for sign in (1.0, -1.0):
        build.add(samples[:, None], build.columns(features, 1.0)[present], sign * values)
        build.add(samples, build.columns(size, 1.0), sign)
    return build.model(f"regression-{size}")


FAMILIES: dict[str, Callable[[int, int], LinearProgram]] = {
    "multicommodity": multicommodity_flow,
    "energy": capacity_expansion,
    "stochastic": two_stage_stochastic,
    "regression": l1_regression,
}


def _generator(size: int, seed: int) -> np.random.Generator:
    if size < 1:
        raise ValueError(f"size is {size}: it must be at least 1")
    return np.random.default_rng(seed)


def _roads(places: Array) -> Array:
    """The two ends of each edge of the Urquhart graph: connected, planar and about as sparse as roads.

    It is the Delaunay triangulation without the longest side of each triangle.
    """
    corners = Delaunay(places).simplices.astype(np.int64)
    others = np.roll(corners, 1, axis=1)
    sides = np.minimum(corners, others) * len(places) + np.maximum(corners, others)
    longest = np.linalg.norm(places[corners] - places[others], axis=2).argmax(axis=1)
    kept = np.setdiff1d(sides, sides[np.arange(len(sides)), longest])
    return np.array(np.divmod(kept, len(places)))


def _weather(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Hourly series of about unit variance that remember the last day, and are alike across regions."""
    memory = 0.95
    shocks = (rng.normal(size=shape) + rng.normal(size=shape[1])) / np.sqrt(2)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks, axis=1)
