"""Generalised gradient approximations."""

from math import log, pi

from qcframe import xc
from qcframe.xc import Density, Spin, Value
from qcframe_dft.functionals.lda import PW92_PRECISE, pz81_per_electron, spin_scaling, uniform_exchange

PBE_BETA = 0.06672455060314922
PBE_GAMMA = (1 - log(2)) / pi**2


def squared_x(spin: Spin) -> Value:
    """x² = |∇ρ_σ|²/ρ_σ^(8/3), Becke's dimensionless gradient."""
    return spin.sigma / spin.rho ** (8 / 3)


def squared_s(spin: Spin) -> Value:
    """s² = |∇ρ|²/(2 k_F ρ)², Perdew's, for ρ = 2ρ_σ."""
    return squared_x(spin) / (4 * (6 * pi**2) ** (2 / 3))


def squared_t(density: Density, phi: Value) -> Value:
    """t² = |∇ρ|²/(2 φ k_s ρ)², the gradient on the scale of the screening length."""
    return pi / (16 * (3 * pi**2) ** (1 / 3)) * density.sigma / (phi**2 * density.rho ** (7 / 3))


def b88_of_spin(spin: Spin) -> Value:
    """Becke, Phys. Rev. A 38, 3098 (1988)."""
    beta, x = 0.0042, xc.sqrt(squared_x(spin))
    return uniform_exchange(spin.rho) - beta * spin.rho ** (4 / 3) * squared_x(spin) / (1 + 6 * beta * x * xc.asinh(x))


def b88(density: Density) -> Value:
    return sum(map(b88_of_spin, density.spins))


def pbe_exchange(density: Density) -> Value:
    """Perdew, Burke and Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996)."""
    kappa, mu = 0.804, PBE_BETA * pi**2 / 3
    return sum(
        uniform_exchange(spin.rho) * (1 + kappa - kappa**2 / (kappa + mu * squared_s(spin))) for spin in density.spins
    )


def pbe_correlation_per_electron(density: Density) -> Value:
    uniform, phi = PW92_PRECISE.per_electron(density.rs, density.zeta), spin_scaling(density.zeta, 2 / 3)
    w = xc.expm1(-uniform / (PBE_GAMMA * phi**3))
    y = PBE_BETA / PBE_GAMMA * squared_t(density, phi) / w
    # The paper's ε + H, in a form that loses no digits where the two cancel.
    return PBE_GAMMA * phi**3 * xc.log1p(-w / ((1 + w) * (1 + y + y * y)))


def pbe_correlation(density: Density) -> Value:
    return density.rho * pbe_correlation_per_electron(density)


def lyp(density: Density) -> Value:
    """Lee, Yang and Parr, in the form of Miehlich et al., Chem. Phys. Lett. 157, 200 (1989), by powers of σ."""
    a, b, c, d = 0.04918, 0.132, 0.2533, 0.349
    rho, (up, down) = density.rho, density.spins
    length, pair = rho ** (-1 / 3), up.rho * down.rho
    damping = 1 / (1 + d * length)
    delta = length * (c + d * damping)
    kinetic = 2 ** (11 / 3) * 0.3 * (3 * pi**2) ** (2 / 3) * pair * (up.rho ** (8 / 3) + down.rho ** (8 / 3))
    gradients = density.sigma_ab * (pair * (47 - 7 * delta) / 9 - 4 / 3 * rho**2) + sum(
        this.sigma * (pair * (1 - 3 * delta - (delta - 11) * this.rho / rho) / 9 - other.rho**2)
        for this, other in ((up, down), (down, up))
    )
    return -a * damping * (4 * pair / rho + b * xc.exp(-c * length) * length**11 * (kinetic + gradients))


def p86(density: Density) -> Value:
    """Perdew, Phys. Rev. B 33, 8822 (1986), on the local correlation of Perdew and Zunger."""
    rho, rs = density.rho, density.rs
    c = 0.001667 + (0.002568 + rs * (0.023266 + 7.389e-6 * rs)) / (1 + rs * (8.723 + rs * (0.472 + 7.389e-2 * rs)))
    cutoff = 1.745 * 0.11 * (0.001667 + 0.002568) / c * xc.sqrt(density.sigma / rho ** (7 / 3))
    correction = xc.exp(-cutoff) * c * density.sigma / (xc.sqrt(spin_scaling(density.zeta, 5 / 3)) * rho ** (4 / 3))
    return rho * pz81_per_electron(rs, density.zeta) + correction
