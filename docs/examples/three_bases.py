"""The Hartree-Fock energy is the same in the atomic, orthogonalised and molecular bases."""

import numpy as np

import qcframe
from qcframe.integrals import PackedProvider, collect_integrals
from qcframe.scf import orthogonalizer

job = {"molecule": {"geometry": "O 0 0 0.1193\nH 0 0.7632 -0.4770\nH 0 -0.7632 -0.4770"}, "basis": "6-31g"}
atomic, provider = qcframe.run(job), qcframe.make_provider(job)
print(f"{'atomic':15} {atomic.energy:.10f}")


def solve_in(functions):
    """Hartree-Fock from scratch, in the columns of `functions`."""

    class Transformed(PackedProvider):
        name = "transformed"

        def load(self):
            return collect_integrals(provider, functions[None])

    return qcframe.run({"provider": Transformed})


bases = {
    "orthogonalised": orthogonalizer(provider.overlap()),
    "molecular": atomic.wavefunction.orbitals.coefficients[0],
}
for name, functions in bases.items():
    result = solve_in(functions)
    print(f"{name:15} {result.energy:.10f}")
    assert abs(result.energy - atomic.energy) < 1e-9

# In its own orbitals, the density is 1 on each occupied orbital and 0 elsewhere.
assert np.allclose(result.wavefunction.spin_densities()[0], np.diag(np.arange(13) < 5), atol=1e-6)
