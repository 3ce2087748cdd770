"""Model Hamiltonians: Hückel, Hubbard, Pariser-Parr-Pople and extended Hückel."""

from qcframe import LazyPlugin, hookimpl

__all__: list[str] = []


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [
        LazyPlugin("provider", "huckel", "qcframe_huckel.simple:Huckel"),
        LazyPlugin("provider", "extended-huckel", "qcframe_huckel.extended:ExtendedHuckel"),
        LazyPlugin("provider", "ppp", "qcframe_huckel.ppp:PariserParrPople", gives_way=True),
        LazyPlugin("analyzer", "huckel", "qcframe_huckel.analyzer:HuckelAnalyzer"),
    ]
