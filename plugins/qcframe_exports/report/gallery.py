"""Pictures of the frontier orbitals."""

from collections.abc import Iterator

import numpy as np

from qcframe import Array, Context, IntegralProvider, Orbitals, Result
from qcframe_exports.orbitals import frontier, symmetry_label
from qcframe_exports.report.charts import coefficient_chart
from qcframe_exports.report.energy_unit import EnergyUnit
from qcframe_exports.report.levels import label_markup
from qcframe_exports.report.png import image_tag
from qcframe_exports.report.scene import ENCLOSED, Scene
from qcframe_exports.values import Sampler

_MARGIN = 3.8  # bohr


def orbital_gallery(context: Context, result: Result, provider: IntegralProvider, count: int) -> str:
    orbitals = result.wavefunction.orbitals
    if orbitals is None or not (chosen := list(_chosen(orbitals, count))):
        return ""
    coefficients = np.column_stack([orbitals.coefficients[channel, :, index] for _, channel, index in chosen])
    if result.molecule and result.basis:
        scene = Scene(result.molecule, _MARGIN, ball_scale=0.72)
        values = Sampler(context, result, provider, "html").orbitals(scene.grid_points(), coefficients)
        images = _cropped(np.array([scene.orbital(row) for row in values]))
        pictures = [image_tag(image, name) for image, (name, _, _) in zip(images, chosen, strict=True)]
        note = f"Blue is positive and orange negative. A surface encloses up to {ENCLOSED:.0%} of the probability."
    else:
        pictures = [coefficient_chart(column) for column in coefficients.T]
        note = "Coefficients on each of the provider's functions."
    figures = []
    for picture, (name, channel, index) in zip(pictures, chosen, strict=True):
        label = label_markup(symmetry_label(result, channel, index), "sub") or f"orbital {index + 1}"
        energy = EnergyUnit.of(result).text(orbitals.energies[channel, index])
        figures.append(f"<figure>{picture}<figcaption><b>{name}</b>{label} · {energy}</figcaption></figure>")
    heading = f"<h2>Frontier orbitals <small>{note}</small></h2>"
    return f'<section>{heading}<div class="gallery">{"".join(figures)}</div></section>'


def _cropped(images: Array) -> Array:
    """Without the border that is empty in them all, so that they keep one scale."""
    rows, columns = (np.flatnonzero(images[..., 3].any(axis=others)) for others in ((0, 2), (0, 1)))
    return images[:, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


def _chosen(orbitals: Orbitals, count: int) -> Iterator[tuple[str, int, int]]:
    """The name, channel and index of each, in order of energy."""
    for channel, spin in enumerate([""] if orbitals.restricted else ["α ", "β "]):
        occupied, empty = frontier(orbitals, channel)
        for depth, index in reversed(list(enumerate(occupied[:count]))):
            yield f"{spin}HOMO{f'−{depth}' if depth else ''}", channel, index
        for height, index in enumerate(empty[:count]):
            yield f"{spin}LUMO{f'+{height}' if height else ''}", channel, index
