"""Which orbitals are atomic cores."""

from dataclasses import replace
from typing import Literal

import numpy as np

from qcframe.data.wavefunction import Orbitals
from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array
from qcframe.ground.errors import InputError

_NOBLE_GASES = (0, 2, 10, 18, 36, 54, 86)
_XENON, _HAFNIUM, _RADON = 54, 72, 86
_KRYPTON_AND_4D, _4F, _5F = 46, 14, 14
_ATOMIC = 0.98  # of an orbital. Titanium's 3p has 0.99 in TiO; scandium's, mixed with a 2s in ScF, 0.91
_DEPENDENT = 1e-6


def core_orbital_counts(provider: IntegralProvider) -> dict[int, int]:
    """How many of each atom's core orbitals the provider has."""
    molecule, basis = provider.molecule, provider.basis
    if molecule is not None:
        nuclei = {atom: int(charge) for atom, charge in enumerate(molecule.nuclear_charges) if charge}
        replaced = {atom: basis.core_electrons(atom) if basis else 0 for atom in nuclei}
        if sum(molecule.n_electrons) - sum(replaced.values()) == sum(provider.n_electrons):
            return {atom: _core_electrons(number, replaced[atom]) // 2 for atom, number in nuclei.items()}
    raise InputError(
        f'frozen = "auto" cannot tell which orbitals of provider {provider.name} are atomic cores',
        "Give the number of orbitals to freeze.",
    )


def _core_electrons(number: int, replaced: int) -> int:
    """Those of the noble gas before the element, and of a filled 4f shell, that a core potential does not replace.

    The outer shell of that gas is as high as other atoms' valence shells in the alkali and alkaline-earth metals, so
    their core is the gas before.
    """
    core = max((gas for gas in _NOBLE_GASES if gas < number - 2), default=0)
    if core == _XENON and number >= _HAFNIUM:
        core += _4F
    elif core == _XENON and replaced > _KRYPTON_AND_4D and replaced != _XENON:
        core += min(replaced - _KRYPTON_AND_4D, _4F)  # a lanthanide's potential takes 4f electrons before 5s and 5p
    elif core == _RADON and replaced > _RADON - 8:
        core += min(replaced - (_RADON - 8), _5F)  # and an actinide's, 5f before 6s and 6p
    return max(core - replaced, 0)


def cores_first(provider: IntegralProvider, orbitals: Orbitals, frozen: int | Literal["auto"] = "auto") -> Orbitals:
    """Canonical orbitals in the order that `ActiveSpace` counts in: the frozen, the other occupied, then the virtual.

    A count freezes the lowest. "auto" freezes those most like the atoms' cores, which may lie above another atom's
    valence shell, and warns if they are not pure.
    """
    order = np.lexsort((orbitals.energies, -orbitals.occupations))
    if (frozen == "auto" or frozen is True) and provider.basis is not None:
        counts, overlap = core_orbital_counts(provider), provider.overlap()
        count, paired = min(sum(counts.values()), *provider.n_electrons), min(provider.n_electrons)
        for row, C, energies, occupations in zip(
            order, orbitals.coefficients, orbitals.energies, orbitals.occupations, strict=True
        ):
            shares = _core_shares(overlap, C, energies, provider.basis.function_atoms, counts)
            filled = row[: max(paired, np.count_nonzero(occupations == occupations.max()))]
            chosen = filled[np.argsort(-shares[filled], kind="stable")[:count]]
            row[:] = row[np.argsort(~np.isin(row, chosen), kind="stable")]
            if count and shares[chosen[-1]] < _ATOMIC:
                provider.context.warn(
                    f'frozen = "auto" freezes orbital {chosen[-1] + 1}, which is only {shares[chosen[-1]]:.0%} atomic '
                    "core, so energy differences may be far off. Give `frozen` a count that ends at a gap in the "
                    "orbital energies."
                )
    return replace(
        orbitals,
        coefficients=np.take_along_axis(orbitals.coefficients, order[:, None], axis=2),
        energies=np.take_along_axis(orbitals.energies, order, axis=1),
        occupations=np.take_along_axis(orbitals.occupations, order, axis=1),
    )


def _core_shares(S: Array, C: Array, energies: Array, function_atoms: Array, counts: dict[int, int]) -> Array:
    """Each orbital's part in the cores: the lowest eigenvectors of F = S C ε Cᵀ S among each atom's functions."""
    cores = [np.empty((len(energies), 0))]
    for atom in (atom for atom, count in counts.items() if count):
        own = S[function_atoms == atom] @ C
        _, norms, span = np.linalg.svd(own, full_matrices=False)
        span = span[norms**2 > _DEPENDENT].T
        cores.append(span @ np.linalg.eigh(span.T * energies @ span)[1][:, : counts[atom]])
    return np.sum(np.linalg.qr(np.hstack(cores))[0] ** 2, axis=1)
