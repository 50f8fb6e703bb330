"""Draw the abatement cost curve of a small PyPSA network: what each further tonne of CO₂ costs to avoid.

python examples/abatement.py [PICTURE]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pypsa
from matplotlib.figure import Figure

import hipm

STEPS, YEAR = 146, 8760
# Yearly cost of a megawatt, cost of a megawatt-hour, and efficiency.
PLANTS = {"coal": (110e3, 26, 0.42), "gas": (75e3, 62, 0.56), "wind": (135e3, 0, 1), "solar": (62e3, 0, 1)}


def network(cap: float) -> pypsa.Network:
    """One bus with made-up weather, which may emit `cap` tonnes in a year."""
    hour, rng = 4 * np.arange(STEPS), np.random.default_rng(0)
    day, winter = -np.cos(2 * np.pi * hour / 24), np.cos(2 * np.pi * np.arange(STEPS) / STEPS)
    gusts = np.convolve(rng.normal(size=STEPS + 5), np.ones(6) / 6, "valid")
    shares = {
        "wind": np.clip(0.33 + 0.1 * winter + 0.55 * gusts, 0.01, 1),
        "solar": day.clip(0) * (0.5 - 0.25 * winter),
    }

    n = pypsa.Network()
    n.set_snapshots(range(STEPS))
    n.snapshot_weightings[["objective", "generators"]] = YEAR / STEPS
    n.snapshot_weightings["stores"] = 4.0
    n.add("Carrier", ["coal", "gas", "wind", "solar", "AC"], co2_emissions=[0.34, 0.2, 0, 0, 0])
    n.add("Bus", "grid")
    n.add("Load", "demand", bus="grid", p_set=1000 * (1 + 0.15 * day + 0.1 * winter))
    for name, (yearly, hourly, efficiency) in PLANTS.items():
        costs = {"capital_cost": yearly, "marginal_cost": hourly, "efficiency": efficiency}
        n.add(
            "Generator",
            name,
            bus="grid",
            carrier=name,
            p_nom_extendable=True,
            p_max_pu=shares.get(name, 1),
            **costs,
        )
    battery = {"capital_cost": 90e3, "max_hours": 6, "efficiency_store": 0.9, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "battery", bus="grid", p_nom_extendable=True, **battery)
    n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    return n


def cost_against_cap() -> hipm.Curve:
    """With a cap of zero and the direction 1, the parameter is the cap itself."""
    model = network(cap=0).optimize.create_model(include_objective_constant=False)
    with tempfile.TemporaryDirectory() as folder:
        model.to_file(path := Path(folder, "network.lp"), progress=False)
        lp = hipm.read(path)
    row = f"c{model.constraints['GlobalConstraint-co2'].labels.item()}"  # linopy's name for it in the file
    return hipm.parametric(lp, row_upper={row: 1}, span=(0, np.inf), tol=0)


def draw(curve: hipm.Curve) -> Figure:
    """The last piece is flat: there the cap does not bind. The price of a tonne is minus the slope."""
    caps, costs, prices = curve.knots[:-1], curve.objective[:-1], -curve.slopes[:-1]
    avoided = 100 * (1 - caps / caps[-1])
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(avoided, costs / 1e6, color="#0072b2")
    left.set(ylabel="system cost, million € a year")
    right.plot(avoided.repeat(2)[1:-1], prices.repeat(2), color="#d55e00")
    right.set(ylabel="marginal abatement cost, € a tonne", yscale="log")
    for axes in (left, right):
        axes.set(xlabel=f"emissions avoided, % of {caps[-1] / 1e6:.1f} million tonnes")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return figure


if __name__ == "__main__":
    curve = cost_against_cap()
    print(curve.message)
    draw(curve).savefig(sys.argv[1] if len(sys.argv) > 1 else "abatement.png", dpi=110)
