"""MP2 and FCI beside PySCF, each as a whole process: `python tests/benchmarks/correlation.py [--small]`."""

import argparse
import json
import os
import subprocess
import sys
import time

import basis_set_exchange

WATER = "O 0 0 0.119262\nH 0 0.763239 -0.477047\nH 0 -0.763239 -0.477047"
BENZENE = "\n".join(
    f"{symbol} {x} {y} 0"
    for symbol, top, side, middle in [("C", 1.395248, 1.20832, 0.697624), ("H", 2.48236, 2.149787, 1.24118)]
    for x, y in [(0, top), (side, middle), (side, -middle), (0, -top), (-side, -middle), (-side, middle)]
)
OURS = """
import json, sys, qcframe
case = json.load(sys.stdin)
job = {"molecule": {"geometry": case["geometry"]}, "basis": case["basis"], "solver": case["method"]}
print(qcframe.run(job, threads=case["threads"], memory="4GB").energy)
"""
PEER = """
import json, sys
from pyscf import fci, gto, mp, scf
case = json.load(sys.stdin)
basis = {symbol: gto.basis.parse(text) for symbol, text in case["shells"].items()}
rhf = scf.RHF(gto.M(atom=case["geometry"], basis=basis, max_memory=4000, verbose=0)).run()
print(rhf.e_tot + mp.MP2(rhf).kernel(with_t2=False)[0] if case["method"] == "mp2" else fci.FCI(rhf).kernel()[0])
"""


def timed(script, case):
    """The energy that the script prints, and its seconds. PySCF is quickest with one BLAS thread under OpenMP."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")}
    environment |= {"OMP_NUM_THREADS": str(case["threads"])} | ({"OPENBLAS_NUM_THREADS": "1"} if script is PEER else {})
    started = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", script], input=json.dumps(case), text=True, env=environment
    )
    return float(printed), time.perf_counter() - started


def compare(name, geometry, basis, method, threads):
    symbols = {line.split()[0] for line in geometry.splitlines()}
    shells = {
        each: basis_set_exchange.get_basis(basis, [each], fmt="nwchem", optimize_general=True) for each in symbols
    }
    case = {"geometry": geometry, "basis": basis, "method": method, "threads": threads, "shells": shells}
    timed(OURS, case)  # fills the kernel cache
    (energy, ours), (expected, peer) = timed(OURS, case), timed(PEER, case)
    print(
        f"{name} {method.upper()}/{basis}: qcframe {ours:.1f} s, PySCF {peer:.1f} s, ratio {peer / ours:.2f}; "
        f"the energies differ by {abs(energy - expected):.0e}",
        flush=True,
    )
    assert abs(energy - expected) < 1e-6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="use STO-3G, to try the script")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    compare("benzene", BENZENE, "sto-3g" if options.small else "cc-pvtz", "mp2", options.threads)
    compare("water", WATER, "sto-3g" if options.small else "6-31g", "fci", options.threads)
