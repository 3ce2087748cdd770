"""SCAN and r²SCAN.

Sun, Ruzsinszky and Perdew, Phys. Rev. Lett. 115, 036402 (2015).
Furness, Kaplan, Ning, Perdew and Sun, J. Phys. Chem. Lett. 11, 8208 (2020).
"""

from math import pi, sqrt, ulp
from typing import NamedTuple

from qcframe import xc
from qcframe.xc import Density, Spin, Value
from qcframe_dft.functionals.gga import PBE_BETA, PBE_GAMMA, squared_s, squared_t
from qcframe_dft.functionals.lda import PW92_PRECISE, spin_scaling, uniform_exchange
from qcframe_dft.functionals.series import polynomial
from qcframe_dft.functionals.tpss import GRADIENT_EXPANSION, uniform_tau, weizsacker_tau

_H0, _K1 = 1.174, 0.065
_B1C, _B2C, _B3C = 0.0285764, 0.0889, 0.125541
_ETA, _DAMPING_LENGTH = 0.001, 0.361


class _Switch(NamedTuple):
    """f(α): 1 where there is one orbital (α = 0), and 0 in a uniform gas (α = 1)."""

    c1: float
    c2: float
    d: float
    smooth_part: tuple[float, ...]

    def original(self, alpha: Value) -> Value:
        f = xc.where(alpha < 1, self._below(alpha), xc.where(alpha > 1, self._above(alpha), 0.0))
        return xc.where(abs(f) < ulp(1), 0.0, f)  # the slope of a vanished f would be 0 × ∞

    def regularized(self, alpha: Value) -> Value:
        return xc.where(alpha <= 2.5, polynomial(self.smooth_part, alpha), self._above(alpha))

    @property
    def regularized_slope(self) -> float:
        """f′(1)"""
        return sum(power * coefficient for power, coefficient in enumerate(self.smooth_part))

    def _below(self, alpha: Value) -> Value:
        return xc.exp(-self.c1 * alpha / (1 - alpha))

    def _above(self, alpha: Value) -> Value:
        return -self.d * xc.exp(self.c2 / (1 - alpha))


_EXCHANGE = _Switch(
    0.667,
    0.8,
    1.24,
    (1, -0.667, -0.4445555, -0.663086601049, 1.451297044490, -0.887998041597, 0.234528941479, -0.023185843322),
)
_CORRELATION = _Switch(
    0.64,
    1.5,
    0.7,
    (1, -0.64, -0.4352, -1.535685604549, 3.061560252175, -1.915710236206, 0.516884468372, -0.051848879792),
)


def scan_exchange(density: Density) -> Value:
    b2 = sqrt(5913 / 405000)
    b1 = 511 / 13500 / (2 * b2)
    b4 = GRADIENT_EXPANSION**2 / _K1 - 1606 / 18225 - b1**2

    def of_spin(spin: Spin) -> Value:
        p, alpha = squared_s(spin), _alpha(spin, uniform_tau(spin), 0.0)
        x = GRADIENT_EXPANSION * p + b4 * p**2 * xc.exp(-b4 / GRADIENT_EXPANSION * p)
        x += (b1 * p + b2 * (1 - alpha) * xc.exp(-0.5 * (1 - alpha) ** 2)) ** 2
        return _exchange(spin, x, _EXCHANGE.original(alpha))

    return sum(map(of_spin, density.spins))


def r2scan_exchange(density: Density) -> Value:
    restoration = (20 / 27 + 5 * _ETA / 3) * _EXCHANGE.regularized_slope * (_H0 - 1)

    def of_spin(spin: Spin) -> Value:
        p = squared_s(spin)
        x = (restoration * _damping(p) + GRADIENT_EXPANSION) * p
        return _exchange(spin, x, _EXCHANGE.regularized(_alpha(spin, uniform_tau(spin), _ETA)))

    return sum(map(of_spin, density.spins))


def scan_correlation(density: Density) -> Value:
    alpha = _alpha(density, sum(map(uniform_tau, density.spins)), 0.0)
    return _correlation(density, _CORRELATION.original(alpha), 0.0)


def r2scan_correlation(density: Density) -> Value:
    rs, zeta, p = density.rs, density.zeta, _total_squared_s(density)
    local = _one_orbital_local(rs)
    local_slope = local**2 / _B1C * (_B2C / (2 * xc.sqrt(rs)) + _B3C)
    gap = local * _spin_factor(zeta) - PW92_PRECISE.per_electron(rs, zeta)
    gap_slope = local_slope * _spin_factor(zeta) - PW92_PRECISE.slope(rs, zeta)
    restoration = _CORRELATION.regularized_slope / (27 * spin_scaling(zeta, 5 / 3)) * p * _damping(p)
    alpha = _alpha(density, sum(map(uniform_tau, density.spins)), _ETA)
    return _correlation(density, _CORRELATION.regularized(alpha), restoration * (20 * rs * gap_slope - 45 * _ETA * gap))


def _alpha(density: Density | Spin, uniform: Value, eta: float) -> Value:
    return (density.tau - weizsacker_tau(density)) / (uniform + eta * weizsacker_tau(density))


def _damping(p: Value) -> Value:
    return xc.exp(-(p**2) / _DAMPING_LENGTH**4)


def _exchange(spin: Spin, x: Value, switch: Value) -> Value:
    h1 = 1 + _K1 * x / (_K1 + x)
    large_gradient = -xc.expm1(-4.9479 / xc.sqrt(xc.sqrt(squared_s(spin))))
    return uniform_exchange(spin.rho) * (h1 + switch * (_H0 - h1)) * large_gradient


def _correlation(density: Density, switch: Value, restoration: Value) -> Value:
    """ρ[ε¹ + f(ε⁰ − ε¹)]. `restoration` is r²SCAN's Δy times γφ³w₁."""
    rs, zeta = density.rs, density.zeta
    uniform, phi = PW92_PRECISE.per_electron(rs, zeta), spin_scaling(zeta, 2 / 3)
    scale, beta = PBE_GAMMA * phi**3, PBE_BETA * (1 + 0.1 * rs) / (1 + 0.1778 * rs)
    w1 = xc.expm1(-uniform / scale)
    y = (beta / PBE_GAMMA * squared_t(density, phi) - restoration / scale) / w1
    slowly_varying = uniform + scale * _gradient_correction(w1, y)
    local = _one_orbital_local(rs)
    correction = _gradient_correction(xc.expm1(-local / _B1C), 0.12802585262625815 * _total_squared_s(density))
    one_orbital = (local + _B1C * correction) * _spin_factor(zeta)
    return density.rho * (slowly_varying + switch * (one_orbital - slowly_varying))


def _gradient_correction(w: Value, y: Value) -> Value:
    return xc.log1p(w * (1 - 1 / xc.sqrt(xc.sqrt(1 + 4 * y))))


def _one_orbital_local(rs: Value) -> Value:
    return -_B1C / (1 + _B2C * xc.sqrt(rs) + _B3C * rs)


def _spin_factor(zeta: Value) -> Value:
    return (1 - 2.363 * (spin_scaling(zeta, 4 / 3) - 1)) * (1 - zeta**12)


def _total_squared_s(density: Density) -> Value:
    return density.sigma / (4 * (3 * pi**2) ** (2 / 3) * density.rho ** (8 / 3))
