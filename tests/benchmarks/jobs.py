"""Whole jobs beside PySCF, each as a fresh process. Exit status 1 if a ratio misses its target or energies differ.

    python tests/benchmarks/jobs.py [WORD ...] [--plot FILE.png]

Words choose rows by their labels. All rows take about 20 minutes, nearly all of it PySCF's.
"""

import argparse
import json
import sys
from dataclasses import dataclass
from functools import cache

from harness import molecule, print_header, print_row, pyscf_job, time_and_memory, warm_qcframe_job

AT = "adenine-thymine"


@dataclass(frozen=True)
class Case:
    molecule: str
    method: str
    basis: str
    target: float | None = None
    fitting: str | None = None
    instructions: str = "host"
    gigabytes: int = 4

    @property
    def label(self):
        notes = {
            "density-fitted": self.fitting,
            "AVX2 kernels": self.instructions == "avx2",
            f"{self.gigabytes} GB": self.gigabytes != 4,
        }
        return ", ".join([f"{self.molecule} {self.method}/{self.basis}", *filter(notes.get, notes)])

    @property
    def is_kohn_sham(self):
        return self.method not in ("RHF", "FCI")

    def job(self, **provider):
        name = self.method.lower()
        return {
            "molecule": {"file": molecule(self.molecule)},
            "basis": self.basis,
            "provider": {"name": "native", "fitting": self.fitting, **provider},
            "solver": {"name": "gks", "functional": name} if self.is_kohn_sham else {"name": name},
        }


CASES = [
    Case(AT, "RHF", "def2-SVP", 15),
    Case(AT, "RHF", "def2-SVP", instructions="avx2"),
    Case(AT, "PBE", "def2-SVP", 10),
    Case(AT, "RHF", "def2-SVP", 6, fitting="def2-universal-jkfit"),
    Case("benzene", "RHF", "cc-pVTZ", 10),
    Case("benzene", "RHF", "cc-pVTZ", gigabytes=16),
    Case("benzene", "RHF", "def2-TZVP", 5),
    Case("benzene", "RHF", "cc-pVDZ", 1.5),
    Case("benzene", "B3LYP", "def2-SVP", 2),
    Case("water", "RHF", "cc-pVDZ", 0.7),
    Case("water", "RHF", "ANO-RCC-VTZP"),
    Case("water", "FCI", "6-31G"),
]


@cache
def peer_run(job_text, gigabytes):
    return pyscf_job(json.loads(job_text), 1000 * gigabytes)


def compare(case):
    """Print the case's row. Returns the ratio, and whether the row holds."""
    ours = warm_qcframe_job(case.job(instructions=case.instructions), memory=f"{case.gigabytes}GB")
    peer = peer_run(json.dumps(case.job()), case.gigabytes)
    ratio, difference = peer.seconds / ours.seconds, abs(ours.output["energy"] - peer.output["energy"])
    times = map(time_and_memory, (ours, peer))
    print_row(case.label, *times, f"{ratio:.3g}", case.target or "", f"{difference:.0e}")
    # Each program has its own grid, and PySCF keeps fewer digits of some basis sets.
    agree = peer.output["converged"] and difference < (2e-4 if case.is_kohn_sham else 1e-6)
    return ratio, agree and ratio >= (case.target or 0)


def plot(ratios, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 0.33 * len(ratios) + 0.9), layout="constrained")
    axes = figure.subplots()
    labels, values = zip(*sorted(ratios.items(), key=lambda item: item[1]), strict=True)
    colours = ["#2a6f97" if value >= 1 else "#c1553b" for value in values]
    bars = axes.barh(labels, [value - 1 for value in values], left=1, color=colours)
    axes.bar_label(bars, [f"{value:.2g}×" for value in values], padding=3)
    ticks = [0.5, 1, 2, 5, 10, 20, 50]
    axes.set(xscale="log", xlim=(min(0.5, values[0] / 1.5), 1.5 * values[-1]))
    axes.set_xticks([tick for tick in ticks if tick < 1.5 * values[-1]])
    axes.xaxis.set(major_formatter="{x:g}", minor_formatter="")
    axes.set_xlabel("PySCF's time over qcframe's, whole process")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--plot")
    options = parser.parse_args()
    print_header("Job", "qcframe", "PySCF", "Ratio", "Target", "Energy difference")
    rows = {case.label: compare(case) for case in CASES if all(word in case.label for word in options.words)}
    if options.plot:
        plot({label: ratio for label, (ratio, _) in rows.items()}, options.plot)
    return not (rows and all(holds for _, holds in rows.values()))


if __name__ == "__main__":
    sys.exit(main())
