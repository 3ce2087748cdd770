"""The named functionals that are weighted sums of exchange and correlation parts."""

# ruff: noqa: RUF012
from collections.abc import Callable, Mapping
from typing import Any

from qcframe import Context, Functional
from qcframe.xc import Density, Value
from qcframe_dft.functionals import gga, lda, scan, tpss
from qcframe_dft.functionals.short_range import b88_short_range

SHORT_RANGE_B88 = "b88-sr"
_PARTS: dict[str, Callable[[Density], Value]] = {
    "slater": lda.slater,
    "vwn5": lda.vwn5,
    "vwn-rpa": lda.vwn_rpa,
    "pw92": lda.pw92,
    "pz81": lda.pz81,
    "b88": gga.b88,
    "lyp": gga.lyp,
    "p86": gga.p86,
    "pbe-x": gga.pbe_exchange,
    "pbe-c": gga.pbe_correlation,
    "tpss-x": tpss.tpss_exchange,
    "tpss-c": tpss.tpss_correlation,
    "scan-x": scan.scan_exchange,
    "scan-c": scan.scan_correlation,
    "r2scan-x": scan.r2scan_exchange,
    "r2scan-c": scan.r2scan_correlation,
}
PART_NAMES = (*_PARTS, SHORT_RANGE_B88)
_GRID_SENSITIVITIES = {"pz81": 2.5, "p86": 2.5, "tpss": 1.2, "r2scan": 1.5, "scan": 4.0}
"""By the first word of a part's name. Perdew and Zunger's fit, which P86 contains, jumps at r_s = 1."""


class Recipe(Functional):
    name = "recipe"
    parts: Mapping[str, float]

    def __init__(self, context: Context, options: Any = None, parts: Mapping[str, float] | None = None) -> None:
        super().__init__(context, options)
        self.parts = self.parts if parts is None else parts
        self.grid_sensitivity = max(
            (_GRID_SENSITIVITIES.get(name.split("-")[0], 1.0) for name in self.parts), default=1.0
        )

    def energy_density(self, density: Density) -> Value:
        return sum(
            weight * (b88_short_range(density, self.omega) if name == SHORT_RANGE_B88 else _PARTS[name](density))
            for name, weight in self.parts.items()
        )

    def composition(self) -> dict[str, Any]:
        return super().composition() | {"parts": dict(self.parts)}


class LDA(Recipe):
    """Slater exchange and VWN5 correlation."""

    name = "lda"
    parts = {"slater": 1.0, "vwn5": 1.0}


class SVWNRPA(Recipe):
    """Slater exchange and VWN's fit to the random-phase approximation: Gaussian's SVWN."""

    name = "svwn-rpa"
    parts = {"slater": 1.0, "vwn-rpa": 1.0}


class SPW92(Recipe):
    """Slater exchange and Perdew-Wang correlation."""

    name = "spw92"
    parts = {"slater": 1.0, "pw92": 1.0}


class BLYP(Recipe):
    """Becke's 1988 exchange and Lee-Yang-Parr correlation."""

    name = "blyp"
    parts = {"b88": 1.0, "lyp": 1.0}


class BP86(Recipe):
    """Becke's 1988 exchange and Perdew's 1986 correlation."""

    name = "bp86"
    parts = {"b88": 1.0, "p86": 1.0}


class PBE(Recipe):
    """The GGA of Perdew, Burke and Ernzerhof."""

    name = "pbe"
    parts = {"pbe-x": 1.0, "pbe-c": 1.0}


class TPSS(Recipe):
    """The meta-GGA of Tao, Perdew, Staroverov and Scuseria."""

    name = "tpss"
    parts = {"tpss-x": 1.0, "tpss-c": 1.0}


class SCAN(Recipe):
    """The strongly constrained and appropriately normed meta-GGA. It is very sensitive to the grid."""

    name = "scan"
    parts = {"scan-x": 1.0, "scan-c": 1.0}


class R2SCAN(Recipe):
    """Regularised and restored SCAN."""

    name = "r2scan"
    parts = {"r2scan-x": 1.0, "r2scan-c": 1.0}


class B3LYP(Recipe):
    """B3LYP with VWN-RPA, as in Gaussian. Stephens et al., J. Phys. Chem. 98, 11623 (1994)."""

    name = "b3lyp"
    exact_exchange = 0.2
    parts = {"slater": 0.08, "b88": 0.72, "vwn-rpa": 0.19, "lyp": 0.81}


class B3LYP5(Recipe):
    """B3LYP with VWN5."""

    name = "b3lyp5"
    exact_exchange = 0.2
    parts = {"slater": 0.08, "b88": 0.72, "vwn5": 0.19, "lyp": 0.81}


class PBE0(Recipe):
    """PBE with a quarter of exact exchange. Adamo and Barone, J. Chem. Phys. 110, 6158 (1999)."""

    name = "pbe0"
    exact_exchange = 0.25
    parts = {"pbe-x": 0.75, "pbe-c": 1.0}


class TPSSh(Recipe):
    """TPSS with a tenth of exact exchange. Staroverov et al., J. Chem. Phys. 119, 12129 (2003)."""

    name = "tpssh"
    exact_exchange = 0.1
    parts = {"tpss-x": 0.9, "tpss-c": 1.0}


class CAMB3LYP(Recipe):
    """Coulomb-attenuated B3LYP. Yanai, Tew and Handy, Chem. Phys. Lett. 393, 51 (2004)."""

    name = "cam-b3lyp"
    exact_exchange = 0.19
    long_range_exchange = 0.46
    omega = 0.33
    parts = {"b88": 0.35, SHORT_RANGE_B88: 0.46, "vwn5": 0.19, "lyp": 0.81}
