"""The options of the Kohn-Sham solver."""

from __future__ import annotations

import re
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from qcframe import Choice, suggest
from qcframe.integrals import GridSize
from qcframe.scf import SCFOptions
from qcframe_dft.dispersion import Model
from qcframe_dft.functionals.choice import letters
from qcframe_dft.grid_sizes import NAMED_GRIDS

_MOST_SHELLS = 2000
_DISPERSION_SUFFIX = re.compile(r"(.+?)[-_ ](d4|d3[-_ ]?\(?(?:bj|zero|0)?\)?)", re.IGNORECASE)
# B97 and ωB97X were refitted for each dispersion model, so their names with a suffix mean other functionals.
_REFITTED: dict[str, dict[str, Any]] = {
    "b97d3bj": {"functional": "b97-d", "dispersion": "d3bj"},
    "b97d3zero": {"functional": "b97-d", "dispersion": "d3zero"},
    "b97d4": {"functional": "b97-d", "dispersion": "d4"},
    "wb97xd3": {"functional": {"name": "libxc", "code": "wb97x-d3"}, "dispersion": "d3zero"},
}
_REFITTED["hybggaxcwb97xd3"] = _REFITTED["wb97xd3"]


class KohnShamOptions(SCFOptions):
    functional: Choice = Field(description='A name, such as "b3lyp" or "pbe0-d4", or a table with `name` and options.')
    grid: Literal["coarse", "default", "fine"] | tuple[int, int] = Field(
        "default", description="A name, or [radial, angular] points for every atom, unpruned."
    )
    restricted: bool | None = Field(
        None, description="Whether the spins share orbitals. Default: in a closed shell they do."
    )
    dispersion: Model | None = Field(None, description="A dispersion correction. It needs qcframe[dispersion].")
    dispersion_parameters: str | dict[str, float] | None = Field(
        None, description="Another functional's name, or a table such as {s8, a1, a2}. Default: the functional's own."
    )

    @model_validator(mode="before")
    @classmethod
    def _split_dispersion_from_name(cls, given: Any) -> Any:
        name = given.get("functional") if isinstance(given, dict) else None
        if not isinstance(name, str) or len(name) > 100 or not (match := _DISPERSION_SUFFIX.fullmatch(name.strip())):
            return given
        if letters(match[1]) in ("b97", "wb97x") and letters(name) not in _REFITTED:
            raise ValueError(
                f"{name} is not {match[1]} plus dispersion, but a refitted functional. Those available are b97-d3bj, "
                "b97-d3zero, b97-d4 and wb97x-d3"
            )
        meant = _REFITTED.get(letters(name)) or {"functional": match[1], "dispersion": _model(match[2])}
        if _model(given.get("dispersion")) not in (None, meant["dispersion"]):
            raise ValueError(f"functional {name} and dispersion {given['dispersion']} disagree: give one of them")
        return given | meant

    @field_validator("dispersion", mode="before")
    @classmethod
    def _spell_dispersion(cls, given: Any) -> Any:
        return _model(given)

    @field_validator("grid", mode="before")
    @classmethod
    def _known_grid(cls, given: Any) -> Any:
        if isinstance(given, str):
            if given.strip().lower() not in NAMED_GRIDS:
                raise ValueError(f"there is no grid named {given!r}. {suggest(given, NAMED_GRIDS)} Or write [75, 302]")
            return given.strip().lower()
        if not (isinstance(given, list | tuple) and len(given) == 2 and all(type(count) is int for count in given)):
            raise ValueError('a grid is "coarse", "default", "fine", or [radial, angular] points, such as [75, 302]')
        if not 1 <= given[0] <= _MOST_SHELLS:
            raise ValueError(f"a grid has from 1 to {_MOST_SHELLS} radial points, not {given[0]}")
        GridSize.uniform(*given)
        return given

    @model_validator(mode="after")
    def _parameters_have_a_model(self) -> KohnShamOptions:
        if self.dispersion_parameters is not None and self.dispersion is None:
            raise ValueError('dispersion_parameters needs a model, such as dispersion = "d3bj"')
        return self


def _model(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if letters(given) == "d3":
        raise ValueError('programs differ on which damping "d3" means: write "d3bj" or "d3zero"')
    return "d3zero" if letters(given) == "d30" else letters(given)
