"""The options that every SCF solver has."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from qcframe.blocks.scf.orthogonalization import LINEAR_DEPENDENCE
from qcframe.data.options import Options


class Occupied(Options):
    alpha: tuple[PositiveInt, ...] | None = Field(None, description="Counted from 1. Default: the lowest.")
    beta: tuple[PositiveInt, ...] | None = Field(
        None, description="Default: the lowest; in a restricted closed shell, those of alpha."
    )

    @field_validator("alpha", "beta")
    @classmethod
    def _distinct(cls, numbers: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if numbers and len(set(numbers)) < len(numbers):
            raise ValueError("an orbital holds one electron of each spin, so list each orbital once")
        return numbers


class SCFOptions(Options):
    """The options of every SCF solver. Subclass it to add your own."""

    max_iterations: int = Field(100, ge=1, description="The most iterations from any one start.")
    convergence: float | None = Field(
        None,
        ge=1e-12,
        le=1e-2,
        description="The largest norm of FD − DF at convergence. Default: 1e-7, or 5e-6 for a large closed shell "
        "with a clear gap in a job with no analyzers.",
    )
    stability: Literal["auto", "follow", "check", "off"] = Field(
        "auto",
        description='"follow" goes down from a saddle point to a minimum, and "check" only reports one. "auto" '
        "follows, but does not examine a large closed shell with a wide gap, and first screens one with a clear gap.",
    )
    extra_starts: int | None = Field(
        None,
        ge=0,
        le=1000,
        description="How many other occupations to start from, in search of a lower minimum. Default: some, if the "
        "system is small and has other states close by.",
    )
    second_order: Literal["auto", "always", "never"] = Field(
        "auto", description='When the trust-region minimiser replaces the accelerators. "auto": if they stall.'
    )
    mix_homo_lumo: bool = Field(False, description="Mix the guess's HOMO and LUMO, oppositely for the two spins.")
    occupied: Occupied | None = Field(
        None, description="Orbitals of the ground state to fill, and to keep filled by maximum overlap."
    )
    orthogonalization: Literal["symmetric", "canonical"] = Field(
        "symmetric", description="A nearly dependent basis always gets the canonical one."
    )
    linear_dependence: float = Field(
        LINEAR_DEPENDENCE, ge=1e-14, lt=1, description="Eigenvectors of the overlap below this eigenvalue are dropped."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.occupied and (self.stability == "follow" or self.second_order == "always" or self.extra_starts):
            raise ValueError(
                'occupied holds a state that stability = "follow", second_order = "always" or extra_starts would '
                "leave: remove one of them"
            )
        return self
