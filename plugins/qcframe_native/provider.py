"""The `native` provider."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import Field

import qcframe
from qcframe import JK, ApproximateJK, Array, Basis, Context, DivisibleJK, InputError, IntegralProvider, Molecule
from qcframe.basis import fitting_basis, fitting_warnings, orbital_basis_warnings
from qcframe_native import gradients, one_electron
from qcframe_native.engine import Engine
from qcframe_native.fitting import payoff
from qcframe_native.fitting.gradient import fitted_gradient
from qcframe_native.fitting.integrals import FittedIntegrals, metric_bytes
from qcframe_native.grid_values import GridValues
from qcframe_native.jit import Target
from qcframe_native.routines import Routines
from qcframe_native.shares import Share
from qcframe_native.transform import transformed_integrals
from qcframe_native.working_basis import WorkingBasis

_SQUARE_MATRICES = 12  # that a J and K build holds, besides two for each thread
_THRESHOLD_PER_TOLERANCE = 0.01  # many neglected terms add up in each element


class NativeProvider(IntegralProvider):
    """qcframe's own Gaussian integral engine."""

    name = "native"
    molecule: Molecule
    basis: Basis

    class Options(qcframe.Options):
        fitting: str | None = Field(
            None,
            description='Fit densities in this auxiliary basis. "auto": in one that suits each atom\'s functions. '
            '"autoaux": in a generated one.',
        )
        steering: Literal["auto", "always", "never"] = Field(
            "auto",
            description="Whether fitted integrals steer an SCF between its exact builds, which changes no result. "
            '"auto": if that is quicker.',
        )
        screening: float = Field(1e-13, gt=0, le=1e-6, description="Contributions smaller than this are left out.")
        keep: float = Field(
            0.05, ge=0, le=0.5, description="The share of the memory limit that may keep integrals between Fock builds."
        )
        instructions: Literal["host", "avx2", "x86-64"] = Field(
            "host", description="The instruction set to compile kernels for."
        )
        checked: bool = Field(False, description="Test every memory access in the kernels. Slow; for engine work.")

    options: Options

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        self.molecule, self.basis = context.molecule, context.basis
        self.n_basis, self.n_electrons = self.basis.size, self.molecule.n_electrons
        self.constant_energy = self.molecule.nuclear_repulsion()
        self._auxiliary = (
            fitting_basis(self.options.fitting, self.molecule, self.basis) if self.options.fitting else None
        )
        self.incremental = self._auxiliary is None  # a fitted K costs by the rank, which a difference doubles
        self._judged_for: set[str] = set()
        self._refuse_what_cannot_run()
        for text in orbital_basis_warnings(self.basis):
            context.warn(text)

    def _refuse_what_cannot_run(self) -> None:
        if self.basis.core_potentials:
            symbols = ", ".join(sorted({self.molecule.symbols[atom] for atom in self.basis.core_potentials}))
            raise InputError(
                f"basis {self.basis.name} needs an effective core potential (ECP) on {symbols}, "
                "which provider native does not have",
                'Use provider = "pyscf", or an all-electron basis.',
            )
        if not Target.host_runs(self.options.instructions):
            raise InputError(
                f"this processor cannot run {self.options.instructions} code", 'Use instructions = "host".'
            )
        require, size = self.context.resources.require_memory, self._build_bytes(self.n_basis)
        require(size, f"a Fock build with {self.n_basis} functions", "use a smaller basis")
        if self._auxiliary:
            count = self._auxiliary.size
            require(size + metric_bytes(count), f"fitting with {count} functions", "do without fitting")

    def _build_bytes(self, n_functions: int) -> int:
        return 8 * n_functions**2 * (_SQUARE_MATRICES + 2 * self.context.resources.threads)

    def offers(self, capability: type) -> bool:
        if capability is ApproximateJK:
            return self._steers
        return super().offers(capability) and not (capability is DivisibleJK and self._auxiliary)

    @cached_property
    def _engine(self) -> Engine:
        resources = self.context.resources
        # More functions cost a fitted build more than fewer primitives save.
        basis = WorkingBasis(self.molecule, self.basis, may_grow=self._auxiliary is None)
        if self._build_bytes(basis.size) > resources.memory / 4:
            basis = WorkingBasis(self.molecule, self.basis, may_grow=False)
        routines = Routines(self.context, self.options.instructions, self.options.checked)
        return Engine(self.molecule, basis, routines, resources, self.options.keep)

    @cached_property
    def _fitted(self) -> FittedIntegrals | None:
        if self._auxiliary is None:
            return None
        self.context.note(f"Fitting densities in {self._auxiliary.name} ({self._auxiliary.size} functions).")
        return FittedIntegrals(self._engine, self._auxiliary, self.context.note)

    @cached_property
    def _steers(self) -> bool:
        if self._auxiliary or self.options.steering == "never":
            return False
        if self.options.steering == "always":
            return self._count_steering_functions() is not None
        return payoff.pays(self._engine, self._count_steering_functions)

    def _count_steering_functions(self) -> int | None:
        """None if even the best set is poor, and would steer astray."""
        auxiliary = self._steering_basis
        return None if fitting_warnings(auxiliary, self.molecule, self.basis, "jk") else auxiliary.size

    @cached_property
    def _steering_basis(self) -> Basis:
        return fitting_basis("auto", self.molecule, self.basis)

    @cached_property
    def _steering(self) -> FittedIntegrals:
        auxiliary = self._steering_basis
        self.context.note(f"Integrals fitted in {auxiliary.name} steer the iterations. The result has exact ones.")
        return FittedIntegrals(self._engine, auxiliary, lambda _: None)

    def for_system(self, molecule: Molecule, basis: Basis) -> NativeProvider:
        exact = self.options.model_copy(update={"fitting": None, "steering": "never"})
        return type(self)(self.context.aside(molecule, basis), exact)

    def overlap(self) -> Array:
        return self._overlap.copy()

    @cached_property
    def _overlap(self) -> Array:
        return self._operator(one_electron.overlap)

    def kinetic(self) -> Array:
        return self._operator(one_electron.kinetic)

    def _operator(self, operator: one_electron.Operator) -> Array:
        basis = self._engine.basis
        return basis.operator_to_user(one_electron.operator_matrix(self._engine.products, basis.size, operator))

    def potential(self, positions: Array, charges: Array, exponents: Array | None = None) -> Array:
        return self._engine.basis.operator_to_user(self._engine.attraction(positions, charges, exponents))

    def core_hamiltonian(self, spin: int = 0) -> Array:
        return self._core_hamiltonian.copy()

    @cached_property
    def _core_hamiltonian(self) -> Array:
        return self.kinetic() + self.potential(self.molecule.coordinates, self.molecule.nuclear_charges)

    def multipoles(self, order: int, origin: Array | None = None) -> Array:
        basis, centre = self._engine.basis, np.zeros(3) if origin is None else np.asarray(origin, dtype=float)
        return basis.operator_to_user(one_electron.multipole_matrices(self._engine.products, basis.size, order, centre))

    def jk(self, densities: Array, *, j: bool = True, k: bool = True, tolerance: float = 0.0) -> JK:
        if self._fitted is None:
            return self.jk_share(densities, 0, 1, j=j, k=k, tolerance=tolerance)
        self._judge_fit("jk" if k else "j")
        return self._fitted_jk(self._fitted, densities, j, k, tolerance)

    def _judge_fit(self, purpose: Literal["j", "jk"]) -> None:
        """Only a build shows what the set is used for. One that suits exchange suits the Coulomb energy too."""
        if self._auxiliary and not self._judged_for & {purpose, "jk"}:
            self._judged_for.add(purpose)
            for text in fitting_warnings(self._auxiliary, self.molecule, self.basis, purpose):
                self.context.warn(text)

    def approximate_jk(self, densities: Array, *, tolerance: float = 0.0) -> JK:
        return self._fitted_jk(self._steering, densities, True, True, tolerance)

    def _fitted_jk(self, fitted: FittedIntegrals, densities: Array, j: bool, k: bool, tolerance: float) -> JK:
        working, to_user = self._working(densities), self._engine.basis.operator_to_user
        coulomb, exchange = np.zeros(np.shape(densities)), np.zeros(np.shape(densities))
        if j and working.size:
            coulomb[:] = to_user(fitted.coulomb(working.sum(axis=1)))[:, None]
        for index in np.ndindex(working.shape[:2]) if k else ():
            exchange[index] = to_user(fitted.exchange(working[index], tolerance))
        return JK(coulomb, exchange)

    def jk_share(
        self, densities: Array, share: int, shares: int, *, j: bool = True, k: bool = True, tolerance: float = 0.0
    ) -> JK:
        engine, working, threshold = self._engine, self._working(densities), self._threshold(tolerance)
        coulomb, exchange = np.zeros(np.shape(densities)), np.zeros(np.shape(densities))
        if k and working.size:
            stack = working.reshape(-1, *working.shape[2:])
            by_spin, exchanges = engine.direct(share=Share(share, shares))(stack, j, threshold)
            exchange[:] = engine.basis.operator_to_user(exchanges.reshape(working.shape))
            if j:
                coulomb[:] = engine.basis.operator_to_user(by_spin.reshape(working.shape).sum(axis=1, keepdims=True))
        elif j:
            for matrices, density in zip(coulomb, working.sum(axis=1), strict=True):
                matrices[:] = engine.basis.operator_to_user(engine.coulomb(density, threshold, Share(share, shares)))
        return JK(coulomb, exchange)

    def long_range_exchange(self, densities: Array, omega: float, *, tolerance: float = 0.0) -> Array:
        engine, working = self._engine, self._working(densities)
        if not omega or not working.size:
            return np.zeros(np.shape(densities))
        _, exchange = engine.direct(abs(omega))(
            working.reshape(-1, *working.shape[2:]), False, self._threshold(tolerance)
        )
        return engine.basis.operator_to_user(exchange.reshape(working.shape))

    def eri(self, c1: Array, c2: Array, c3: Array, c4: Array, spins: tuple[int, int] = (0, 0)) -> Array:
        orbitals = [self._engine.basis.orbitals_from_user(_finite(c, "orbitals")) for c in (c1, c2, c3, c4)]
        if self._fitted:
            self._judge_fit("jk")
            return self._fitted.eri(*orbitals)
        self._engine.free_kept_integrals()
        vars(self).pop("_steering", None)
        return transformed_integrals(self._engine.integral_matrix, orbitals, self.context.resources)

    def basis_values(self, points: Array, derivatives: int = 0, threshold: float = 0.0) -> tuple[Array, Array]:
        return self._grid_values(_finite(points, "points"), derivatives, threshold)

    @cached_property
    def _grid_values(self) -> GridValues:
        return GridValues(self.molecule, self.basis, self._engine.routines)

    def overlap_gradient(self, weights: Array) -> Array:
        return self._operator_gradient(one_electron.overlap, weights)

    def core_gradient(self, density: Array) -> Array:
        attraction = sum(self.potential_gradient(density, self.molecule.coordinates, self.molecule.nuclear_charges))
        kinetic = self._operator_gradient(one_electron.kinetic, density)
        return kinetic + attraction + gradients.repulsion_gradient(self.molecule)

    def potential_gradient(
        self, density: Array, positions: Array, charges: Array, exponents: Array | None = None
    ) -> tuple[Array, Array]:
        working = self._engine.basis.density_from_user(density)
        return gradients.attraction_gradient(self._engine, working, positions, charges, exponents)

    def multipole_gradient(self, weights: Array, order: int, origin: Array | None = None) -> Array:
        centre = np.zeros(3) if origin is None else np.asarray(origin, dtype=float)
        working = self._engine.basis.density_from_user(weights)
        return one_electron.multipole_gradient(self._engine.products, self.molecule.n_atoms, order, centre, working)

    def _operator_gradient(self, operator: one_electron.Operator, density: Array) -> Array:
        working = self._engine.basis.density_from_user(density)
        return one_electron.operator_gradient(self._engine.products, self.molecule.n_atoms, operator, working)

    def two_electron_gradient(
        self, density: Array, *, coulomb: float = 1.0, exchange: float = 1.0, omega: float = 0.0
    ) -> Array:
        working, threshold = self._working(np.asarray(density)[None])[0], self.options.screening
        if self._fitted and not omega:  # long-range exchange is never fitted
            return fitted_gradient(self._fitted, working, coulomb, exchange, threshold)
        return gradients.two_electron_gradient(self._engine, working, coulomb, exchange, omega, threshold)

    def _working(self, densities: Array) -> Array:
        if np.ndim(densities) != 4 or np.shape(densities)[2:] != (self.n_basis, self.n_basis):
            raise ValueError(
                f"densities must be (batch, spin, {self.n_basis}, {self.n_basis}), not {np.shape(densities)}"
            )
        return self._engine.basis.density_from_user(_finite(densities, "densities"))

    def _threshold(self, tolerance: float) -> float:
        return max(self.options.screening, tolerance * _THRESHOLD_PER_TOLERANCE)


def _finite(values: Array, what: str) -> Array:
    """Screening would silently drop a NaN."""
    if np.iscomplexobj(values) or not np.isfinite(values).all():
        raise ValueError(f"{what} must be real and finite")
    return np.asarray(values, dtype=float)
