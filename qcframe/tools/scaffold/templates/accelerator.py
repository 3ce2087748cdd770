"""A convergence aid for qcframe."""

from pydantic import Field

import qcframe

QCFRAME_INTERFACE_VERSION = 1


class Example(qcframe.Accelerator):
    """Linear mixing: go only part of the way to each new Fock matrix."""

    name = "example"
    previous: qcframe.Array | None = None  # each SCF makes its own instance

    class Options(qcframe.Options):
        step: float = Field(0.7, gt=0, le=1, description="The share of the new Fock matrix.")

    def next_fock(self, iteration: qcframe.Iteration) -> qcframe.Array:
        previous = iteration.fock if self.previous is None else self.previous
        self.previous = previous + self.options.step * (iteration.fock - previous)
        return self.previous


@qcframe.hookimpl
def qcframe_plugins() -> list[type]:
    return [Example]
