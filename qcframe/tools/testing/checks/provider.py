"""Checks for providers. They work in a few random orbitals, so their cost hardly depends on the size of the basis."""

import numpy as np

from qcframe.data.molecule import Molecule
from qcframe.door.interfaces.capabilities import Multipoles
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array, frozen
from qcframe.ground.errors import InputError
from qcframe.tools.testing.rewritten import remade
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import Fault, NotApplicable, random_array, require, require_array, require_close

_MOST_ORBITALS = 8
TOLERANCE = 1e-9


def one_electron_matrices(subject: Subject) -> None:
    """The counts make sense, S is symmetric and positive, and h is symmetric."""
    provider = subject.provider
    n, electrons = provider.n_basis, provider.n_electrons
    require(
        len(electrons) == 2 and all(count == int(count) and 0 <= count <= n for count in electrons),
        f"n_electrons is {electrons}, not the alpha and beta counts in {n} functions",
    )
    require(np.isfinite(provider.constant_energy), f"constant_energy is {provider.constant_energy}")
    matrices = {"S": provider.overlap(), "h": provider.core_hamiltonian(0), "beta h": provider.core_hamiltonian(1)}
    for name, matrix in matrices.items():
        require_array(matrix, (n, n), name)
        require_close(matrix, matrix.T, TOLERANCE, f"{name} and its transpose")
    lowest = np.linalg.eigvalsh(matrices["S"])[0]
    require(lowest > -TOLERANCE, f"S has the negative eigenvalue {lowest:.1e}")
    if not provider.spin_dependent:
        require_close(matrices["h"], matrices["beta h"], 0, "spin_dependent is false, but the alpha and beta h")


def permutational_symmetry(subject: Subject) -> None:
    """(pq|rs) = (qp|rs) = (pq|sr) = (rs|pq)."""
    eri = _integrals(subject.provider)
    for (sigma, tau), block in eri.items():
        require_close(block, block.transpose(1, 0, 2, 3), TOLERANCE, "(pq|rs) and (qp|rs)")
        require_close(block, block.transpose(0, 1, 3, 2), TOLERANCE, "(pq|rs) and (pq|sr)")
        require_close(block, eri[tau, sigma].transpose(2, 3, 0, 1), TOLERANCE, "(pq|rs) and (rs|pq)")


def positivity(subject: Subject) -> None:
    """Every charge distribution repels itself: (pq|rs) has no negative eigenvalue as a matrix over pairs."""
    eri = _integrals(subject.provider)
    for spin in (0, 1):
        pairs = len(eri[spin, spin]) ** 2
        lowest = np.linalg.eigvalsh(eri[spin, spin].reshape(pairs, pairs))[0]
        require(lowest > -100 * TOLERANCE, f"(pq|rs) has the negative eigenvalue {lowest:.1e}")


def four_sets_of_orbitals(subject: Subject) -> None:
    """Each index of `eri` follows its own argument, which may have no columns."""
    c, eri = sample_orbitals(subject.provider), _integrals(subject.provider)[0, 1]
    for widths in (1, 2, 3, 4), (3, 2, 2, 1), (2, 0, 2, 2), (2, 2, 0, 2):
        mixings = [random_array(c.shape[1], width, seed=seed) for seed, width in enumerate(widths)]
        c1, c2, c3, c4 = (frozen(c @ mixing) for mixing in mixings)
        found = subject.provider.eri(c1, c2, c3, c4, (0, 1))
        expected = np.einsum("pqrs,pi,qj,rk,sl->ijkl", eri, *mixings, optimize=True)
        require_close(found, expected, 10 * TOLERANCE, f"eri in sets of {widths} orbitals and the transformed whole")


def coulomb_and_exchange(subject: Subject) -> None:
    """J and K agree with the integrals: for batches, one spin or two, symmetric densities or not, together or alone."""
    provider = subject.provider
    c, eri = sample_orbitals(provider), _integrals(provider)
    for n_spins in (2,) if provider.spin_dependent else (1, 2):
        general, spins = random_array(2, n_spins, c.shape[1], c.shape[1]), range(n_spins)
        for name, d in ("symmetric", general + general.mT), ("unsymmetric", general):
            j = np.stack([sum(np.einsum("pqrs,brs->bpq", eri[s, t], d[:, t]) for t in spins) for s in spins], axis=1)
            k = np.stack([np.einsum("pqrs,bqs->bpr", eri[s, s], d[:, s]) for s in spins], axis=1)
            for with_j, with_k in (True, True), (True, False), (False, True):
                built = provider.jk(densities := frozen(c @ d @ c.T), j=with_j, k=with_k)
                case = f"of {name} densities with {n_spins} spins (j={with_j}, k={with_k})"
                for letter, found, expected in ("J", built.j, with_j * j), ("K", built.k, with_k * k):
                    require_array(found, densities.shape, f"{letter} {case}")
                    require_close(c.T @ found @ c, expected, 10 * TOLERANCE, f"{letter} {case} and that from eri")


def core_charges(subject: Subject) -> None:
    """Each atom has one, which is stated unless the provider has all of the molecule's electrons."""
    provider, molecule = subject.provider, _molecule(subject.provider)
    stated = "core_charges" in vars(provider)
    try:
        charges = provider.core_charges
    except InputError as error:
        if provider.basis is None and not provider.offers(Multipoles):
            raise NotApplicable("it has no basis or multipole integrals, so nothing rests on them") from None
        raise Fault(str(error)) from None
    require_array(charges, (molecule.n_atoms,), "core_charges")
    require(np.all(charges <= molecule.nuclear_charges), "core_charges exceed the nuclear charges, or charge a ghost")
    if stated and getattr(subject.options, "electrons", None) is None:  # that option asks for an ion of the molecule
        net = charges.sum() - sum(provider.n_electrons)
        require(
            abs(net - molecule.charge) < TOLERANCE,
            f"core_charges less the electrons come to {net:g}, but the molecule's charge is {molecule.charge}",
        )


def follows_geometry(subject: Subject) -> None:
    """If it is stated, it says truly whether the integrals change when the molecule is stretched."""
    provider, molecule = subject.provider, _molecule(subject.provider)
    stated = provider.follows_geometry
    if stated is None or molecule.n_atoms == 1:
        raise NotApplicable("it is not stated" if stated is None else "one atom cannot be stretched")
    require(isinstance(stated, bool) or stated == "partly", f'it is {stated!r}, not True, False, "partly" or None')
    before, after = (
        _fingerprint(provider),
        _fingerprint(remade(provider, molecule.moved_to(molecule.coordinates * 1.001))),
    )
    changed = before.shape != after.shape or np.abs(before - after).max() > TOLERANCE
    require(
        changed == bool(stated),
        f"it is {stated!r}, but stretching the molecule changes {'its' if changed else 'no'} integrals",
    )


def _molecule(provider: IntegralProvider) -> Molecule:
    if provider.molecule is None:
        raise NotApplicable("it has no atoms")
    return provider.molecule


def _fingerprint(provider: IntegralProvider) -> Array:
    parts = provider.overlap(), provider.core_hamiltonian(), _integrals(provider)[0, 0]
    return np.concatenate([[provider.constant_energy], *map(np.ravel, parts)])


def sample_orbitals(provider: IntegralProvider) -> Array:
    n = provider.n_basis
    return frozen(np.linalg.qr(random_array(n, min(n, _MOST_ORBITALS)))[0])


def _integrals(provider: IntegralProvider) -> dict[tuple[int, int], Array]:
    c = sample_orbitals(provider)
    eri = {spins: provider.eri(c, c, c, c, spins) for spins in [(0, 0), (0, 1), (1, 0), (1, 1)]}
    for block in eri.values():
        require_array(block, (c.shape[1],) * 4, "eri")
    return eri


CHECKS = [
    one_electron_matrices,
    permutational_symmetry,
    positivity,
    four_sets_of_orbitals,
    coulomb_and_exchange,
    core_charges,
    follows_geometry,
]
