"""Analyzers: ionisation energies, multipole moments, populations, polarisability and localised orbitals."""

from qcframe import LazyPlugin, hookimpl

__all__: list[str] = []

_ANALYZERS = {
    "koopmans": "koopmans:Koopmans",
    "multipoles": "multipoles:MultipoleMoments",
    "populations": "populations:Populations",
    "polarizability": "polarizability:Polarizability",
    "localized-orbitals": "localized:LocalizedOrbitals",
}


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("analyzer", name, f"{__name__}.{target}") for name, target in _ANALYZERS.items()]
