"""The `frequencies` workflow."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from qcframe import (
    Array,
    Context,
    Figure,
    IntegralProvider,
    Options,
    Series,
    Step,
    StepResult,
    Table,
    Workflow,
    WorkflowResult,
)
from qcframe.steps import Steps, central_differences, displaced_steps
from qcframe_workflows.atoms import has_dipole_moment, refuse_fixed_integrals, refuse_ghosts
from qcframe_workflows.vibrations import NormalModes, normal_modes

_STATIONARY = 4.5e-4  # hartree/bohr; the usual limit for an optimised geometry
_FREE_MOTION = 20.0  # cm⁻¹; the noise in a motion that a field leaves free
_ONE_BAND = 1.0  # cm⁻¹; differences and grids split degenerate modes by less
_STEEPEST_THIRD_DERIVATIVE = 200.0  # hartree/bohr³; some 30 times that of N₂


class FrequencyOptions(Options):
    displacement: float = Field(0.005, ge=1e-4, le=0.1, description="How far each atom is moved, in bohr.")
    masses: tuple[float, ...] | None = Field(
        None, description="One for each atom, in daltons. Default: the molecule's isotopes'."
    )


class Frequencies(Workflow):
    """Harmonic vibrations, from central differences of gradients, with their symmetry and infrared intensity."""

    name = "frequencies"
    Options = FrequencyOptions

    def __init__(self, context: Context, options: Any = None) -> None:
        super().__init__(context, options)
        molecule = context.molecule
        refuse_ghosts(molecule, "frequencies")
        self._molecule = molecule if self.options.masses is None else replace(molecule, masses=self.options.masses)
        self._masses = self._molecule.atomic_masses()
        self._has_dipoles = self._anchored = False

    def check(self, provider: IntegralProvider) -> None:
        refuse_fixed_integrals(self.context, provider, "frequencies")
        self._has_dipoles = has_dipole_moment(provider)
        self._anchored = any(term.fixed_in_space for term in self.context.terms(provider))

    def run(self, steps: Steps) -> WorkflowResult:
        step = Step("centre", self._molecule, gradient=True)
        (centre,) = steps.run([step])
        if not centre.converged:
            return WorkflowResult(centre, {})
        displaced = replace(step, start=centre.wavefunction, analyzers=self._dipole_analyzers(centre))
        points = steps.run(displaced_steps(displaced, self.options.displacement))
        gradients = np.array([np.ravel(np.asarray(point.gradient)) for point in points])
        hessian = central_differences(gradients, self.options.displacement)
        hessian = (hessian + hessian.T) / 2
        modes = normal_modes(hessian, self.context.molecule.coordinates, self._masses, self._anchored)
        self._warn_of_doubts(np.ravel(np.asarray(centre.gradient)), gradients, modes)
        group, irreps = self._labels(modes)
        values = {
            "wavenumbers": modes.wavenumbers,
            "point_group": group,
            "irreps": irreps,
            "infrared_intensities": self._intensities(modes, points) if displaced.analyzers else None,
            "zero_point_energy": modes.zero_point_energy(),
            "modes": modes.displacements,
            "masses": self._masses,
            "gradient": centre.gradient,
            "hessian": hessian,
        }
        return WorkflowResult(centre, values, tables=[_table(values)], figures=_spectrum(values))

    def _labels(self, modes: NormalModes) -> tuple[str, list[str | None]]:
        if self._anchored:  # the surroundings need not have the molecule's symmetry
            return "C1", ["A"] * len(modes.wavenumbers)
        symmetry = self.context.create("analyzer", "point-group")
        return symmetry.label_modes(self._molecule, modes.displacements, modes.wavenumbers)

    def _dipole_analyzers(self, centre: StepResult) -> list[dict[str, Any]]:
        wavefunction = centre.wavefunction
        if not self._has_dipoles or wavefunction.spin_densities() is None:
            self.context.warn(
                "There are no infrared intensities: they need dipole integrals, core charges and a density."
            )
            return []
        if wavefunction.density_is_reference:
            self.context.warn("The solver gives no correlated density: infrared intensities are its reference's.")
        return [{"name": "multipoles", "order": 1}]

    def _intensities(self, modes: NormalModes, points: list[StepResult]) -> Array:
        dipoles = [point.analyses["multipoles"]["dipole"] for point in points]
        return modes.infrared_intensities(central_differences(dipoles, self.options.displacement))

    def _warn_of_doubts(self, gradient: Array, displaced: Array, modes: NormalModes) -> None:
        if (largest := np.abs(gradient).max()) > _STATIONARY:
            self.context.warn(
                f"The geometry is not a stationary point (its gradient reaches {largest:.1e} hartree/bohr), so the "
                "frequencies mean little. Optimise it first, with the same method and basis."
            )
        third_derivatives = (displaced[::2] + displaced[1::2] - 2 * gradient) / self.options.displacement**2
        if np.abs(third_derivatives).max() > _STEEPEST_THIRD_DERIVATIVE:
            self.context.warn(
                "The gradient jumps near this geometry, as it does where the electronic state changes, "
                "so the frequencies cannot be trusted."
            )
        if imaginary := int(np.sum(modes.wavenumbers < -_FREE_MOTION * self._anchored)):
            self.context.warn(
                f"{imaginary} of the frequencies {'is' if imaginary == 1 else 'are'} imaginary, shown as negative and "
                "left out of the zero-point energy: this is not a minimum."
            )


def _spectrum(values: dict[str, Any]) -> list[Figure]:
    """The sticks of degenerate modes would hide one another, so they are added up."""
    wavenumbers, intensities = values["wavenumbers"], values["infrared_intensities"]
    if intensities is None or not len(wavenumbers):
        return []
    firsts = np.flatnonzero(np.diff(wavenumbers, prepend=-np.inf) > _ONE_BAND)
    heights = np.add.reduceat(intensities, firsts).round(2)  # as in the table: a forbidden band is flat, not noise
    names = [f"{wavenumbers[mode]:.1f} cm⁻¹, {values['irreps'][mode] or '?'}" for mode in firsts]
    notes = ["Degenerate modes are summed."] * (len(firsts) < len(wavenumbers))
    notes += ["A negative wavenumber is imaginary."] * bool(wavenumbers[0] < 0)
    sticks = Series(wavenumbers[firsts], heights, style="sticks", names=names)
    axes = "Wavenumber (cm⁻¹)", "Intensity (km/mol)"
    return [Figure("Infrared spectrum", *axes, [sticks], " ".join(notes), reverse_x=True)]


def _table(values: dict[str, Any]) -> Table:
    intensities = values["infrared_intensities"]
    rows = [
        [str(mode + 1), irrep or "?", f"{wavenumber:.1f}", "" if intensities is None else f"{intensities[mode]:.2f}"]
        for mode, (irrep, wavenumber) in enumerate(zip(values["irreps"], values["wavenumbers"], strict=True))
    ]
    columns = ["Mode", "Irrep", "Wavenumber (cm⁻¹)", "Infrared (km/mol)"]
    note = f"Zero-point energy: {values['zero_point_energy']:.8f} hartree"
    return Table(f"Vibrations in {values['point_group']}", columns, rows, note)
