"""Systems for the engine's tests, each on the native provider and on PySCF."""

import numpy as np
import pytest

import qcframe
from qcframe import Basis, Molecule, Shell

SKEWED_WATER = "O 0.01 0.02 0.1\nH 0.03 0.80 -0.45\nH -0.05 -0.72 -0.52"
CENTRES = np.array([[0.1, -0.2, 0.3], [1.1, 0.7, -0.4], [-0.8, 1.2, 0.9], [0.5, -1.3, 1.4]])


def ladder(top, atoms, spherical=True):
    """One shell of each angular momentum up to `top` on each of a few atoms in no special position."""
    shells = [
        Shell(atom, l, (0.7 + 0.13 * atom + 0.05 * l, 2.9)[: 1 + (l < 3)], (1.0, 0.4)[: 1 + (l < 3)], spherical)
        for atom in range(atoms)
        for l in range(top + 1)
    ]
    return Molecule([2] * atoms, CENTRES[:atoms]), Basis(shells)


def on(system, name="native", memory=None, threads=2, **options):
    resources = qcframe.Resources.choose(threads, memory)
    context = qcframe.Context(resources=resources, molecule=system[0], basis=system[1])
    return context.create("provider", {"name": name, **options})


def named(basis, geometry=SKEWED_WATER):
    provider = qcframe.make_provider({"molecule": {"geometry": geometry}, "basis": basis})
    return provider.molecule, provider.basis


def random_densities(size, batch=1, spins=2, symmetric=False):
    """Scaled so that J and K are of order one, as for a real density."""
    densities = np.random.default_rng(7).normal(size=(batch, spins, size, size)) / size
    return densities + densities.mT if symmetric else densities


def agree(system, quantity, tolerance=1e-10, **options):
    found, expected = np.array(quantity(on(system, **options))), np.array(quantity(on(system, "pyscf")))
    assert np.abs(expected).max() > 1e-3
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def skip_unless_runnable(instructions):
    try:
        on(ladder(0, 1), instructions=instructions)
    except qcframe.InputError as refusal:
        pytest.skip(str(refusal))
