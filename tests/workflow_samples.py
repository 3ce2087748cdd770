"""Molecules, reference values and small plugins that the tests of workflows share."""

from dataclasses import replace
from math import exp

import qcframe

WATER = {"geometry": "O 0.01 0.02 0.1\nH 0.03 0.80 -0.45\nH -0.05 -0.72 -0.52"}
H2 = {"geometry": "H 0 0 0\nH 0 0 0.74"}

# PySCF, for WATER in basis_set_exchange's 6-31G
WATER_ENERGY = -75.98398136505
WATER_DIPOLE = [-0.034923963, 0.041836633, -1.031333263]
WATER_GRADIENT = [
    [0.00143936, 0.009427674, 0.026683687],
    [-0.000635674, -0.005834487, -0.009413937],
    [-0.000803686, -0.003593187, -0.01726975],
]


class Listener:
    """Keeps the steps, and may act after some number of them."""

    def __init__(self, after=None, action=None):
        self.steps, self._after, self._action = [], after, action

    @qcframe.hookimpl
    def qcframe_step_done(self, step):
        self.steps.append(step)
        if len(self.steps) == self._after:
            self._action()


def energy_solver(energy, converged=lambda molecule: True):
    """A solver with no gradient, whose energy is a function of the molecule. `calls` holds its molecules."""

    class Model(qcframe.Solver):
        name = "model"
        calls = []  # noqa: RUF012

        def solve(self, provider):
            self.calls.append(provider.molecule)
            return qcframe.Wavefunction({"model": energy(provider.molecule)}, converged=converged(provider.molecule))

    return Model


def hartree_fock_by_differences():
    """A stranger's solver. `contexts` holds those that it ran in."""

    class Stranger(qcframe.Solver):
        name = "stranger"
        contexts = []  # noqa: RUF012

        def solve(self, provider):
            self.contexts.append(self.context)
            return replace(self.context.reference(provider), results={})

    return Stranger


def morse(molecule):
    """Its minimum is −0.17 at 1.4 bohr, with curvature 0.34."""
    return 0.17 * (1 - exp(1.4 - molecule.distances()[0, 1])) ** 2 - 0.17
