"""Kohn-Sham jobs on 20 to 113 atoms, beside density-fitted PySCF. Exit status 1 if a target is missed.

    python tests/benchmarks/real_size.py [peer] [ratios] [largest] [--stop]

Words choose the tables. All take about 40 minutes. With --stop, PySCF is stopped once it has lost by the targets.
"""

import argparse
import sys
from functools import cache
from typing import NamedTuple

import numpy as np
from harness import molecule, print_header, print_row, pyscf_job, time_and_memory, warm_qcframe_job

MEMORY = 4e9


class Case(NamedTuple):
    molecule: str
    functional: str
    gradient: bool = True
    fitted: bool = False
    basis: str = "def2-TZVPP"

    def __str__(self):
        notes = " and gradient" * self.gradient + ", fitted" * self.fitted
        return f"{self.molecule} {self.functional}/{self.basis}{notes}"

    @property
    def job(self):
        return {
            "molecule": {"file": molecule(self.molecule)},
            "basis": self.basis,
            "provider": {"name": "native", "fitting": "auto" if self.fitted else None},
            "solver": {"name": "gks", "functional": self.functional.lower()},
            "workflow": "gradient" if self.gradient else None,
        }


VITAMIN = Case("vitamin-c", "B3LYP")
# PySCF's time over ours, for the exact and the fitted job.
PEER_TARGETS = {Case("inosine", "PBE", gradient=False): (10, 20), VITAMIN: (8, 14)}
# The most time, over that of another job.
RATIO_TARGETS = [
    (Case("inosine", "B3LYP"), VITAMIN, 3.8),
    (Case("vitamin-c", "wB97X"), VITAMIN, 1.5),
    (Case("vitamin-c", "wB97X", fitted=True), VITAMIN._replace(fitted=True), None),
]
LARGEST = [Case("tamoxifen", "B3LYP"), Case("taxol", "PBE", basis="def2-SVP")]


@cache
def ours(case):
    return warm_qcframe_job(case.job)


def beside_the_peer(stop):
    print_header("Job", "qcframe", "PySCF, fitted", "Ratio", "Target", "Energy difference", "Gradient difference")
    for exact, targets in PEER_TARGETS.items():
        rows = list(zip((exact, fitted := exact._replace(fitted=True)), targets, strict=True))
        patience = 1.01 * max(ours(case).seconds * target for case, target in rows)
        peer = pyscf_job(fitted.job, patience=patience if stop else None)
        for case, target in rows:
            ratio = peer.seconds / ours(case).seconds
            energy, gradient = differences(ours(case).output, peer.output)
            cells = [f"{'' if peer.output else 'over '}{ratio:.3g}", target]
            cells += ["" if each is None else f"{each:.0e}" for each in (energy, gradient)]
            print_row(case, time_and_memory(ours(case)), time_and_memory(peer), *cells)
            # Each program has its own grid, and PySCF's gradient leaves out the grid's movement.
            yield ratio >= target and (energy or 0) < (1e-4 if case.fitted else 2e-3) and (gradient or 0) < 3e-4


def differences(own, peer):
    if not peer:
        return None, None
    gradient = np.abs(np.subtract(own["workflow"]["gradient"], peer["gradient"])).max() if "gradient" in peer else None
    return abs(own["energy"] - peer["energy"]), gradient


def beside_each_other():
    print_header("Job", "qcframe", "Over", "Ratio", "At most")
    for case, base, target in RATIO_TARGETS:
        ratio = ours(case).seconds / ours(base).seconds
        print_row(case, time_and_memory(ours(case)), base, f"{ratio:.3g}", target or "")
        yield ratio <= (target or np.inf)


def where_the_time_goes():
    print_header("Job", "Functions", "qcframe", "Rough iterations", "Exact builds", "Stability", "Gradient")
    for case in [*PEER_TARGETS, *LARGEST]:
        run = ours(case)
        exact = [row["seconds"] for row in run.output["history"] if row["step"] in ("exact", "diis")]
        rough = [row["seconds"] for row in run.output["history"] if row["step"] not in ("exact", "diis")]
        stages = [f"{run.output['timings'].get(stage, 0):.0f} s" for stage in ("stability", "gradient")]
        counts = [f"{len(times)} in {sum(times):.0f} s" for times in (rough, exact)]
        print_row(case, run.output["n_basis"], time_and_memory(run), *counts, *stages)
        yield run.output["converged"] and run.peak_bytes < MEMORY


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--stop", action="store_true")
    options, holds = parser.parse_args(), []
    tables = {"peer": beside_the_peer(options.stop), "ratios": beside_each_other(), "largest": where_the_time_goes()}
    if unknown := set(options.words) - set(tables):
        parser.error(f"no table is named {unknown.pop()}")
    for word in options.words or tables:
        holds += tables[word]
        print()
    return not all(holds)


if __name__ == "__main__":
    sys.exit(main())
