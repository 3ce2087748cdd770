"""AArch64 kernels against PySCF. On Debian: apt-get install qemu-user binutils-aarch64-linux-gnu."""

import shutil

import numpy as np
import pytest

from emulation import TOOLS, EmulatedCompiler
from native_samples import agree, ladder, random_densities
from qcframe_native import routines

pytestmark = pytest.mark.skipif(not all(map(shutil.which, TOOLS)), reason=f"needs {', '.join(TOOLS)}")
POINTS = np.random.default_rng(0).normal(size=(21, 3))
QUANTITIES = {
    "one-electron": lambda p: [p.overlap(), p.core_hamiltonian()],
    "jk": lambda p: p.jk(random_densities(p.n_basis)),
    "gradient": lambda p: p.two_electron_gradient(random_densities(p.n_basis, symmetric=True)[0]),
    "values": lambda p: p.basis_values(POINTS, 1, 0.0)[1],
}


@pytest.fixture(scope="module")
def emulated(tmp_path_factory):
    return EmulatedCompiler(tmp_path_factory.mktemp("aarch64"))


@pytest.mark.parametrize("name", QUANTITIES)
def test_kernels_give_pyscfs_numbers(name, emulated, monkeypatch):
    monkeypatch.setattr(routines, "_compiler", lambda *_: emulated)
    before = emulated.calls
    agree(ladder(2, 2), QUANTITIES[name], threads=1)
    assert emulated.calls > before
