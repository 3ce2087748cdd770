"""Checks for accelerators."""

import numpy as np

from qcframe.door.interfaces.accelerator import Iteration
from qcframe.ground.arrays import frozen
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import random_array, require, require_array, require_close

# Nothing may come to the accelerator's rescue.
_ALONE = {"second_order": "never", "stability": "off", "extra_starts": 0, "max_iterations": 300}


def fixed_point(subject: Subject) -> None:
    """Shown a converged iteration again and again, it leaves the density alone, even with no virtual orbitals."""
    for n_spins, size, n_occupied in (1, 5, 2), (2, 5, 2), (1, 2, 2):
        orbitals = np.linalg.qr(random_array(size, size))[0]
        fock, density = (
            frozen([orbitals * values @ orbitals.T] * n_spins)
            for values in (np.linspace(-1, 1, size), np.arange(size) < n_occupied)
        )
        accelerator = subject.create()
        for number in range(1, 5):
            found = accelerator.next_fock(Iteration(number, -1.0, density, fock, frozen(np.zeros(fock.shape))))
            require_array(found, fock.shape, "the next Fock matrix at zero error")
            occupied = np.linalg.eigh(found)[1][:, :, :n_occupied]
            require_close(occupied @ occupied.mT, density, 1e-9, "the converged density and the next one")


def same_solution(subject: Subject) -> None:
    """RHF and UHF converge with it alone, to the energy and orbital energies that the default chain gives."""
    for provider in subject.providers:
        alpha, beta = provider.n_electrons
        solver = {"name": "rhf" if alpha == beta and not provider.spin_dependent else "uhf", **_ALONE}
        job = provider.context.job.revised(solver=solver)
        found, expected = (subject.run(each).wavefunction for each in (job, job.revised(accelerators=None)))
        require(found.converged, f"{solver['name']} did not converge in {len(found.history)} iterations")
        require_close(found.energy, expected.energy, 1e-8, "the energies with it and with the default")
        if found.orbitals and expected.orbitals:
            require_close(found.orbitals.energies, expected.orbitals.energies, 1e-5, "the orbital energies")


CHECKS = [fixed_point, same_solution]
