"""A small tracing compiler: Python functions, run once on symbolic values, become machine code.

A kernel is a function `f(t, *constants, **arguments)`. `t` is the `Trace`. The positional constants are fixed at
compile time. The keyword-only arguments exist at run time, and their annotations give their types. Python's own
loops and conditions unroll; those of `t` become machine loops and branches. Nothing here knows any chemistry.
"""

from qcframe_native.jit.buffers import Ints, Reals, Singles, SingleVectors, Vectors, Workspace
from qcframe_native.jit.compiler import Compiler
from qcframe_native.jit.kernel import Kernel, aligned_empty, aligned_zeros
from qcframe_native.jit.target import Target
from qcframe_native.jit.trace import Trace
from qcframe_native.jit.values import Flag, Int, Real, Routine, Variable

__all__ = [
    "Compiler",
    "Flag",
    "Int",
    "Ints",
    "Kernel",
    "Real",
    "Reals",
    "Routine",
    "SingleVectors",
    "Singles",
    "Target",
    "Trace",
    "Variable",
    "Vectors",
    "Workspace",
    "aligned_empty",
    "aligned_zeros",
]
