"""Becke's power series in the gradient, J. Chem. Phys. 107, 8554 (1997), and the functionals fitted with it."""

from collections.abc import Sequence
from math import pi

from qcframe import Functional
from qcframe.xc import Density, Spin, Value
from qcframe_dft.functionals.gga import squared_x
from qcframe_dft.functionals.lda import PW92, pw92, uniform_exchange
from qcframe_dft.functionals.series import polynomial
from qcframe_dft.functionals.short_range import attenuation, fermi_wavenumber


class B97(Functional):
    """Becke's 1997 hybrid."""

    name = "b97"
    exact_exchange = 0.1943
    _exchange: Sequence[float] = (0.8094, 0.5073, 0.7481)
    _same_spin: Sequence[float] = (0.1737, 2.3487, -2.4868)
    _opposite_spin: Sequence[float] = (0.9454, 0.7471, -4.5961)

    def energy_density(self, density: Density) -> Value:
        mean_squared_x = sum(map(squared_x, density.spins)) / 2
        opposite_spin = pw92(density) - sum(map(_same_spin_correlation, density.spins))
        return opposite_spin * _series(self._opposite_spin, 0.006 * mean_squared_x) + sum(
            self._local_exchange(spin) * _series(self._exchange, 0.004 * squared_x(spin))
            + _same_spin_correlation(spin) * _series(self._same_spin, 0.2 * squared_x(spin))
            for spin in density.spins
        )

    def _local_exchange(self, spin: Spin) -> Value:
        return uniform_exchange(spin.rho) * (attenuation(fermi_wavenumber(spin) / self.omega) if self.omega else 1)


class WB97X(B97):
    """The range-separated hybrid ωB97X. Chai and Head-Gordon, J. Chem. Phys. 128, 084106 (2008)."""

    name = "wb97x"
    exact_exchange = 0.157706
    long_range_exchange = 0.842294
    omega = 0.3
    grid_sensitivity = 1.5
    _exchange = (0.842294, 0.726479, 1.04760, -5.70635, 13.2794)
    _same_spin = (1.0, -4.33879, 18.2308, -31.7430, 17.2901)
    _opposite_spin = (1.0, 2.37031, -11.3995, 6.58405, -3.78132)


def _series(coefficients: Sequence[float], scaled_gradient: Value) -> Value:
    return polynomial(coefficients, scaled_gradient / (1 + scaled_gradient))


def _same_spin_correlation(spin: Spin) -> Value:
    return spin.rho * PW92.per_electron((3 / (4 * pi)) ** (1 / 3) / spin.rho ** (1 / 3), 1.0)
