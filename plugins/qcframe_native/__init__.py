"""The native Gaussian integral engine: Python that writes its own SIMD kernels."""

from qcframe import LazyPlugin, hookimpl


@hookimpl
def qcframe_plugins() -> list[LazyPlugin]:
    return [LazyPlugin("provider", "native", "qcframe_native.provider:NativeProvider")]
