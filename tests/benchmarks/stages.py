"""Single stages beside PySCF, on the same converged density. Exit status 1 if a ratio misses its target.

    python tests/benchmarks/stages.py

Each side is a fresh process. Our times include setting up the shell pairs, and keep no integrals.
"""

import json
import sys
import tempfile
import time

import numpy as np
from harness import environment, molecule, print_header, print_row, run_once

STAGES = {
    "J and K": ("adenine-thymine", "def2-SVP", 10),
    "J": ("adenine-thymine", "def2-SVP", None),
    "RHF gradient": ("benzene", "def2-TZVP", 4),
    "MP2 after the SCF": ("benzene", "cc-pVTZ", 1),
}


def job_of(stage):
    return {"molecule": {"file": molecule(STAGES[stage][0])}, "basis": STAGES[stage][1]}


def converge(stage, path):
    import qcframe

    orbitals = qcframe.run(job_of(stage)).wavefunction.orbitals
    np.savez(path, orbitals.coefficients, orbitals.energies, orbitals.occupations)


def ours(stage, arrays):
    import qcframe

    reference = qcframe.Wavefunction({}, qcframe.Orbitals(*arrays))

    def work():
        provider = qcframe.make_provider(job_of(stage))
        if stage == "RHF gradient":
            return provider.context.solver(provider).gradient(provider, reference)
        if stage == "MP2 after the SCF":
            provider.context.reference = lambda *_: reference
            return provider.context.solver(provider, "mp2").solve(provider).energy
        return provider.jk(2 * reference.orbitals.density()[None, :1], k=stage != "J")[: 1 + (stage != "J")]

    work()  # fills the kernel cache
    return work


def peer(stage, arrays):
    """PySCF gets the published basis in its own contractions, and our orbitals carried over to them."""
    import basis_set_exchange
    from pyscf import gto, scf

    import qcframe
    from qcframe_pyscf.mole import build_mole, expansion

    provider = qcframe.make_provider(job_of(stage))
    same_functions = build_mole(provider.molecule, provider.basis, 4 * 10**9)
    published = basis_set_exchange.get_basis(STAGES[stage][1], ["H", "C", "N", "O"], fmt="nwchem", header=False)
    shells = {symbol: gto.basis.parse(published, symbol, optimize=True) for symbol in "HCNO"}
    atoms = list(zip(provider.molecule.symbols, provider.molecule.coordinates, strict=True))
    rhf = scf.RHF(gto.M(atom=atoms, unit="bohr", basis=shells, max_memory=4000, verbose=0))
    coefficients, rhf.mo_energy, rhf.mo_occ = (array[0] for array in arrays)
    rhf.mo_coeff = scf.addons.project_mo_nr2nr(same_functions, expansion(provider.basis) @ coefficients, rhf.mol)
    rhf.converged, rhf.e_tot = True, 0.0
    if stage == "RHF gradient":
        return rhf.nuc_grad_method().kernel
    if stage == "MP2 after the SCF":
        return lambda: rhf.MP2().kernel(with_t2=False)[0]
    return lambda: rhf.get_jk(dm=rhf.make_rdm1(), with_k=stage != "J")[: 1 + (stage != "J")]


def measure(side, stage, path):
    work = {"ours": ours, "peer": peer}[side](stage, list(np.load(path).values()))
    started = time.perf_counter()
    values = work()
    return {"seconds": time.perf_counter() - started, "values": np.ravel(values).tolist()}


def compare(stage):
    name, basis, target = STAGES[stage]
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        run_once([__file__, "converge", stage, file.name], environment())
        found, expected = (
            run_once([__file__, side, stage, file.name], environment(peer=side == "peer")).output
            for side in ("ours", "peer")
        )
    ratio, difference = expected["seconds"] / found["seconds"], np.abs(np.subtract(found["values"], expected["values"]))
    times = [f"{side['seconds']:.3g} s" for side in (found, expected)]
    print_row(f"{stage}, {name}/{basis}", *times, f"{ratio:.3g}", target or "", f"{difference.max():.0e}")
    return ratio >= (target or 0) and difference.max() < 1e-8


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(converge(*sys.argv[2:]) if sys.argv[1] == "converge" else measure(*sys.argv[1:])))
    else:
        print_header("Stage", "qcframe", "PySCF", "Ratio", "Target", "Largest difference")
        sys.exit(not all(list(map(compare, STAGES))))
