"""Generalised Kohn-Sham theory: the solver, its grids and the native functionals."""

from qcframe import LazyPlugin, hookimpl

__all__ = ["qcframe_plugins"]

_SOLVERS = {"gks": "GKS", "rks": "RKS", "uks": "UKS"}
_FUNCTIONALS = {
    "lda": "recipes:LDA",
    "svwn-rpa": "recipes:SVWNRPA",
    "spw92": "recipes:SPW92",
    "blyp": "recipes:BLYP",
    "bp86": "recipes:BP86",
    "pbe": "recipes:PBE",
    "b97": "b97:B97",
    "tpss": "recipes:TPSS",
    "scan": "recipes:SCAN",
    "r2scan": "recipes:R2SCAN",
    "b3lyp": "recipes:B3LYP",
    "b3lyp5": "recipes:B3LYP5",
    "pbe0": "recipes:PBE0",
    "tpssh": "recipes:TPSSh",
    "cam-b3lyp": "recipes:CAMB3LYP",
    "wb97x": "b97:WB97X",
    "mixture": "mixture:Mixture",
}


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [
        *(LazyPlugin("solver", name, f"qcframe_dft.solver:{target}") for name, target in _SOLVERS.items()),
        *(LazyPlugin("functional", name, f"qcframe_dft.functionals.{path}") for name, path in _FUNCTIONALS.items()),
    ]
