"""Physicists' and antisymmetrised integrals, which every provider derives from `eri`."""

import numpy as np
import pytest
from pyscf import gto

import qcframe
from core_samples import GEOMETRY, WATER


@pytest.mark.parametrize("widths", [(2, 3, 4, 5), (2, 3, 4)])
def test_against_pyscf(widths):
    chemists = gto.M(atom=GEOMETRY, basis="sto-3g").intor("int2e")
    blocks = [np.random.default_rng(width).normal(size=(7, width)) / 3 for width in widths]
    orbitals = [*blocks, blocks[-1]][:4]
    direct = np.einsum("wyxz,wp,xq,yr,zs->pqrs", chemists, *orbitals, optimize=True)
    exchanged = np.einsum("wzxy,wp,xq,yr,zs->pqrs", chemists, *orbitals, optimize=True)
    provider = qcframe.make_provider(WATER)
    assert provider.eri_physicist(*orbitals) == pytest.approx(direct, abs=1e-6)  # PySCF has fewer digits of STO-3G
    assert provider.eri_antisymmetrized(*orbitals) == pytest.approx(direct - exchanged, abs=1e-6)
