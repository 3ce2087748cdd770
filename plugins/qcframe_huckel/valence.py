"""The valence orbitals of extended Hückel theory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field, model_validator

from qcframe import Options

# Element, shell, H_ii in eV, then ζ; or ζ₁, ζ₂, c₁, c₂. These are the customary values of Hoffmann's group.
_STANDARD = """
H  1s -13.6  1.3
He 1s -23.4  1.688
Li 2s -5.4   0.65  | 2p -3.5   0.65
Be 2s -10.0  0.975 | 2p -6.0   0.975
B  2s -15.2  1.3   | 2p -8.5   1.3
C  2s -21.4  1.625 | 2p -11.4  1.625
N  2s -26.0  1.95  | 2p -13.4  1.95
O  2s -32.3  2.275 | 2p -14.8  2.275
F  2s -40.0  2.425 | 2p -18.1  2.425
Ne 2s -43.2  2.879 | 2p -20.0  2.879
Na 3s -5.1   0.733 | 3p -3.0   0.733
Mg 3s -9.0   1.1   | 3p -4.5   1.1
Al 3s -12.3  1.167 | 3p -6.5   1.167
Si 3s -17.3  1.383 | 3p -9.2   1.383
P  3s -18.6  1.75  | 3p -14.0  1.3
S  3s -20.0  2.122 | 3p -11.0  1.827
Cl 3s -26.3  2.183 | 3p -14.2  1.733
K  4s -4.34  0.874 | 4p -2.73  0.874
Ca 4s -7.0   1.2   | 4p -4.0   1.2
Sc 4s -8.87  1.3   | 4p -2.75  1.3   | 3d -8.51  4.35 1.7 0.4228 0.7276
Ti 4s -8.97  1.075 | 4p -5.44  1.075 | 3d -10.81 4.55 1.4 0.4206 0.7839
V  4s -8.81  1.3   | 4p -5.52  1.3   | 3d -11.0  4.75 1.7 0.4755 0.7052
Cr 4s -8.66  1.7   | 4p -5.24  1.7   | 3d -11.22 4.95 1.8 0.5060 0.6750
Mn 4s -9.75  0.97  | 4p -5.89  0.97  | 3d -11.67 5.15 1.7 0.5139 0.6929
Fe 4s -9.1   1.9   | 4p -5.32  1.9   | 3d -12.6  5.35 2.0 0.5505 0.6260
Co 4s -9.21  2.0   | 4p -5.29  2.0   | 3d -13.18 5.55 2.1 0.5680 0.6060
Ni 4s -10.95 2.1   | 4p -6.27  2.1   | 3d -14.2  5.75 2.3 0.5683 0.6292
Cu 4s -11.4  2.2   | 4p -6.06  2.2   | 3d -14.0  5.95 2.3 0.5933 0.5744
Zn 4s -12.41 2.01  | 4p -6.53  1.7
Ga 4s -14.58 1.77  | 4p -6.75  1.55
Ge 4s -16.0  2.16  | 4p -9.0   1.85
As 4s -16.22 2.23  | 4p -12.16 1.89
Se 4s -20.5  2.44  | 4p -14.4  2.07
Br 4s -22.07 2.588 | 4p -13.1  2.131
I  5s -18.0  2.679 | 5p -12.7  2.322
"""
_NOBLE_GASES = (0, 2, 10, 18, 36, 54, 86)


class ValenceShell(Options):
    shell: str = Field(pattern="^([1-7]s|[2-7]p|[3-7]d|[4-7]f)$", description='Such as "2p".')
    energy_ev: float = Field(lt=0, description="H_ii.")
    zetas: tuple[Annotated[float, Field(ge=0.1, le=20)], ...] = Field(min_length=1, description="Slater exponents.")
    coefficients: tuple[float, ...] = Field((1.0,), description="One for each exponent.")

    @model_validator(mode="after")
    def _paired(self) -> ValenceShell:
        if len(self.coefficients) != len(self.zetas) or not any(self.coefficients):
            raise ValueError("give one coefficient for each of the zetas, not all zero")
        return self

    @property
    def n(self) -> int:
        return int(self.shell[0])

    @property
    def momentum(self) -> int:
        return "spdf".index(self.shell[1])


def standard_shells() -> dict[str, tuple[ValenceShell, ...]]:
    return {line[:2].strip(): tuple(map(_parse, line[2:].split("|"))) for line in _STANDARD.strip().splitlines()}


def valence_electrons(number: int, shells: Sequence[ValenceShell]) -> int:
    """Those past the last noble gas, less any filled f or d shell that has no function."""
    count = number - max(core for core in _NOBLE_GASES if core < number)
    outermost = max(shell.n for shell in shells)
    has_d, has_f = (any(shell.momentum == l and shell.n < outermost for shell in shells) for l in (2, 3))
    if number > 54 and count >= 17 and not has_f:
        count -= 14
    return count - 10 if number > 18 and count >= 12 and not has_d else count


def _parse(text: str) -> ValenceShell:
    shell, *words = text.split()
    energy, *numbers = map(float, words)
    return ValenceShell(
        shell=shell, energy_ev=energy, zetas=tuple(numbers[:2]), coefficients=tuple(numbers[2:]) or (1,)
    )
