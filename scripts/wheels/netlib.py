"""The Netlib models in HIPM_LP_DIR, with their optima."""

import csv
import os
from pathlib import Path

FEW = 20  # for an emulator: the quickest of those with enough nonzeros for a second thread
FEW_NONZEROS = 10000


def models(few: bool) -> dict[str, tuple[Path, float]]:
    """There are none without the folder."""
    if not (folder := os.environ.get("HIPM_LP_DIR")):
        return {}
    with Path(folder, "instances.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if "netlib" in row["set"].split()]
    if few:
        rows.sort(key=lambda row: int(row["nonzeros"]))
        rows = [row for row in rows if int(row["nonzeros"]) >= FEW_NONZEROS][:FEW]
    return {row["name"]: (Path(folder, row["file"]), float(row["objective"])) for row in rows}


def agrees(found: float, optimum: float) -> bool:
    return abs(found - optimum) <= 1e-6 * (1 + abs(optimum))
