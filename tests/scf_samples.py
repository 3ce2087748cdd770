"""Jobs and references that the tests of the SCF share."""

import numpy as np

import qcframe
from core_samples import GEOMETRY

WATER_CC_PVDZ = -76.02602771938  # PySCF


def job(geometry=GEOMETRY, basis="6-31g", solver="rhf", charge=0, multiplicity=None, **options):
    return {
        "molecule": {"geometry": geometry, "charge": charge, "multiplicity": multiplicity},
        "basis": basis,
        "solver": {"name": solver, **options},
    }


def diatomic(first, second, distance):
    return f"{first} 0 0 0\n{second} 0 0 {distance}"


def hubbard_ring(sites, u, solver, **provider):
    bonds = [[site, site % sites + 1] for site in range(1, sites + 1)]
    return {"provider": {"name": "huckel", "bonds": bonds, "u": u, **provider}, "solver": solver}


def pyscf_method(job):
    """PySCF's own SCF for the job, not yet run."""
    from pyscf import scf

    from qcframe_pyscf.mole import build_mole

    provider = qcframe.make_provider(job)
    mole = build_mole(provider.molecule, provider.basis, 10**9)
    mole.build(charge=provider.molecule.charge, spin=provider.molecule.multiplicity - 1, verbose=0)
    return getattr(scf, job["solver"]["name"].upper())(mole).set(conv_tol=1e-12, conv_tol_grad=1e-7, chkfile=None)


def energy_of_orbitals(provider, orbitals):
    """The Slater-Condon energy, from one exact build."""
    density = orbitals.density()
    j, k = (matrices[0] for matrices in provider.jk(density[None]))
    return provider.constant_energy + np.sum(density * (provider.core_hamiltonian() + (j - k) / 2))


class Log:
    """Keeps the messages, and each iteration's wavefunction."""

    def __init__(self):
        self.text, self.wavefunctions = "", []

    @qcframe.hookimpl
    def qcframe_message(self, text):
        self.text += text + "\n"

    @qcframe.hookimpl
    def qcframe_iteration_done(self, wavefunction):
        self.wavefunctions.append(wavefunction)
