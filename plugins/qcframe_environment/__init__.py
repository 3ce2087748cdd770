"""Terms for what surrounds a molecule: point charges and an electric field."""

from qcframe import LazyPlugin, hookimpl

__all__: list[str] = []


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [
        LazyPlugin("term", "point-charges", "qcframe_environment.point_charges:PointCharges"),
        LazyPlugin("term", "electric-field", "qcframe_environment.electric_field:ElectricField"),
    ]
