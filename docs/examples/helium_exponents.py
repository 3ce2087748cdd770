"""Helium in s-type Gaussians whose exponents are optimised, on the way to the Hartree-Fock limit."""

import numpy as np
from scipy.optimize import minimize

import qcframe

LIMIT = -2.861680


def energy(log_exponents):
    shells = [qcframe.Shell(atom=0, l=0, exponents=(exponent,)) for exponent in np.exp(log_exponents)]
    solver = {"name": "rhf", "stability": "off"}  # helium has no other state to look for
    return qcframe.run(
        {"molecule": {"geometry": "He 0 0 0"}, "basis": shells, "guess": "core", "solver": solver}
    ).energy


for count, smallest, largest, expected in [(4, 0.3, 40, -2.855160), (6, 0.2, 200, -2.861153)]:
    even_tempered = np.log(np.geomspace(smallest, largest, count))
    # In millihartree the curvature is near 1, which is what the optimiser first assumes.
    best = minimize(lambda x: 1000 * energy(x), even_tempered, options={"gtol": 3e-3, "eps": 1e-5})
    found = best.fun / 1000
    print(f"{count}s: {found:.6f} hartree, {found - LIMIT:.6f} above the limit")
    print("    exponents", *np.exp(best.x).round(3))
    assert abs(found - expected) < 1e-6 and found > LIMIT
