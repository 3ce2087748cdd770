"""The meta-GGA of Tao, Perdew, Staroverov and Scuseria, Phys. Rev. Lett. 91, 146401 (2003)."""

from math import pi, sqrt, ulp

from qcframe import xc
from qcframe.xc import Density, Spin, Value
from qcframe_dft.functionals.gga import pbe_correlation_per_electron, squared_s
from qcframe_dft.functionals.lda import spin_scaling, uniform_exchange
from qcframe_dft.functionals.series import polynomial

GRADIENT_EXPANSION = 10 / 81
"""μ, the exact coefficient of s² in exchange."""


def uniform_tau(spin: Spin) -> Value:
    """τ of a uniform gas of one spin."""
    return 0.3 * (6 * pi**2) ** (2 / 3) * spin.rho ** (5 / 3)


def weizsacker_tau(density: Density | Spin) -> Value:
    """τ if there were one orbital."""
    return density.sigma / (8 * density.rho)


def tpss_exchange(density: Density) -> Value:
    return sum(uniform_exchange(spin.rho) * _enhancement(spin) for spin in density.spins)


def _enhancement(spin: Spin) -> Value:
    b, c, e, kappa, mu = 0.4, 1.59096, 1.537, 0.804, 0.21951
    p, z = squared_s(spin), weizsacker_tau(spin) / spin.tau
    alpha = (spin.tau - weizsacker_tau(spin)) / uniform_tau(spin)
    q = 0.45 * (alpha - 1) / xc.sqrt(1 + b * alpha * (alpha - 1)) + 2 * p / 3
    x = (
        (GRADIENT_EXPANSION + c * z**2 / (1 + z**2) ** 2) * p
        + 146 / 2025 * q**2
        - 73 / 405 * q * xc.sqrt(((0.6 * z) ** 2 + p**2) / 2)
        + GRADIENT_EXPANSION**2 / kappa * p**2
        + 2 * sqrt(e) * GRADIENT_EXPANSION * (0.6 * z) ** 2
        + e * mu * p**3
    ) / (1 + sqrt(e) * p) ** 2
    return 1 + kappa - kappa**2 / (kappa + x)


def tpss_correlation(density: Density) -> Value:
    pbe, z = pbe_correlation_per_electron(density), weizsacker_tau(density) / density.tau
    one_spin = sum(spin.rho * xc.maximum(_pbe_alone(spin), pbe) for spin in density.spins) / density.rho
    c = _spin_factor(density)
    revised_pkzb = pbe * (1 + c * z**2) - (1 + c) * z**2 * one_spin
    return density.rho * revised_pkzb * (1 + 2.8 * revised_pkzb * z**3)


def _pbe_alone(spin: Spin) -> Value:
    """PBE correlation per electron if the other spin were absent. ζ stops one rounding short of 1, as in Libxc."""
    return pbe_correlation_per_electron(Density(spin, Spin(0.0, 0.0, 0.0), 0.0, *spin, zeta=1 - ulp(1)))


def _spin_factor(density: Density) -> Value:
    """C(ζ, ξ), with ξ = |∇ζ|/2k_F."""
    zeta, (up, down) = density.zeta, density.spins
    slope = (1 - zeta) ** 2 * up.sigma - 2 * (1 - zeta) * (1 + zeta) * density.sigma_ab + (1 + zeta) ** 2 * down.sigma
    xi_squared = slope / (4 * (3 * pi**2) ** (2 / 3) * density.rho ** (8 / 3))
    return polynomial((0.53, 0.87, 0.5, 2.26), zeta**2) / (1 + xi_squared * spin_scaling(zeta, -4 / 3)) ** 4
