"""Telling a valence-only set, made to go with a core potential, from an all-electron one."""

from collections.abc import Sequence

import numpy as np

from qcframe.data.basis.shells import Shell

_LEAST_SHARE = 0.4  # valence sets reach about 0.3; relativistic contractions for the heaviest atoms, 0.55
_DEPENDENT = 1e-10


def lacks_core(shells: Sequence[Shell], number: int) -> bool:
    """Whether one atom's s functions fall far short of the 1s energy, −Z²/2, of one electron at its nucleus."""
    return number > 2 and core_share(shells, number) < _LEAST_SHARE


def core_share(shells: Sequence[Shell], number: int) -> float:
    """For primitives with p = a + b: S = (π/p)^(3/2), T = 3ab S/p and V = −2πZ/p."""
    s_shells = [shell for shell in shells if shell.l == 0]
    if not s_shells:
        return 0.0
    a = np.concatenate([shell.exponents for shell in s_shells])
    owners = np.repeat(np.arange(len(s_shells)), [len(shell.exponents) for shell in s_shells])
    contraction = np.concatenate([shell.weights() for shell in s_shells]) * (
        np.arange(len(s_shells))[:, None] == owners
    )
    p = a[:, None] + a
    overlap = (np.pi / p) ** 1.5
    hamiltonian = 3 * np.outer(a, a) / p * overlap - 2 * np.pi * number / p
    norms, vectors = np.linalg.eigh(contraction @ overlap @ contraction.T)
    orthonormal = contraction.T @ vectors[:, norms > _DEPENDENT] / np.sqrt(norms[norms > _DEPENDENT])
    return float(np.linalg.eigvalsh(orthonormal.T @ hamiltonian @ orthonormal)[0]) / (-(number**2) / 2)
