"""The ingredients of a semilocal functional."""

from __future__ import annotations

from dataclasses import dataclass
from math import pi
from typing import NamedTuple

from qcframe.ground.differentiation.expression import Value


class Spin(NamedTuple):
    """One spin's density ρ, its squared gradient σ = |∇ρ|², and τ = ½ Σ_i |∇ψ_i|²."""

    rho: Value
    """The electrons per volume."""
    sigma: Value
    """The squared gradient of ρ."""
    tau: Value
    """The kinetic energy per volume."""


@dataclass(frozen=True, eq=False)
class Density:
    """The electrons at a point, in atomic units. `rho`, `sigma` and `tau` are as in `Spin`, for both spins together."""

    alpha: Spin
    """The alpha electrons alone."""
    beta: Spin
    """The beta electrons alone."""
    sigma_ab: Value
    """∇ρ_α · ∇ρ_β"""
    rho: Value
    """ρ_α + ρ_β"""
    sigma: Value
    """|∇ρ|²"""
    tau: Value
    """τ_α + τ_β"""
    zeta: Value
    """The spin polarisation, (ρ_α − ρ_β)/ρ."""

    @classmethod
    def polarized(cls, alpha: Spin, beta: Spin, sigma_ab: Value) -> Density:
        """The density of two spins that may differ."""
        rho, sigma = alpha.rho + beta.rho, alpha.sigma + 2 * sigma_ab + beta.sigma
        return cls(alpha, beta, sigma_ab, rho, sigma, alpha.tau + beta.tau, (alpha.rho - beta.rho) / rho)

    @classmethod
    def unpolarized(cls, rho: Value, sigma: Value, tau: Value) -> Density:
        """A closed shell's, from the totals of both spins."""
        half = Spin(rho / 2, sigma / 4, tau / 2)
        return cls(half, half, half.sigma, rho, sigma, tau, 0.0)

    @property
    def spins(self) -> tuple[Spin, Spin]:
        """`alpha` and `beta`, to loop over."""
        return self.alpha, self.beta

    @property
    def rs(self) -> Value:
        """The Wigner-Seitz radius, (3/4πρ)^⅓."""
        return (3 / (4 * pi)) ** (1 / 3) / self.rho ** (1 / 3)
