"""Code compiled for 64-bit Windows, inspected and run on whatever x86-64 system this is."""

import ctypes
import platform
import struct
from dataclasses import replace

import llvmlite.binding as llvm
import numpy as np
import pytest

from qcframe_native.jit import Compiler, Reals, Target, Trace, compiler
from qcframe_native.kernels import fock, hermite, quartets
from qcframe_native.kernels.shapes import PairClass, ShellKind

pytestmark = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs an x86-64 processor")
FRAME = 3 * 4096  # bytes
CALLER = """define i64 @call(ptr %kernel, ptr %values) {
  %status = call win64cc i64 %kernel(ptr %values)
  ret i64 %status
}"""


def reverse_on_the_stack(t: Trace, *, values: Reals) -> None:
    held = [values.vector(t.lanes * index) for index in range(FRAME // (8 * t.lanes))]
    for index, value in enumerate(reversed(held)):
        values.set_vector(t.lanes * index, value)


@pytest.fixture(params=["msvc", "gnu"])
def windows(request, tmp_path):
    return Compiler(replace(Target.named(), triple=f"x86_64-pc-windows-{request.param}"), tmp_path, [])


def unresolved(code):
    """The undefined symbols of an ELF object."""
    assert code[:4] == b"\x7fELF"
    start, count = struct.unpack_from("<Q12xH", code, 40)
    sections = [struct.unpack_from("<4xI16xQQI", code, start + 64 * index) for index in range(count)]
    _, offset, size, strings = next(section for section in sections if section[0] == 2)
    symbols, names = struct.iter_unpack("<I2xH16x", code[offset : offset + size]), code[sections[strings][1] :]
    return {names[name:].partition(b"\0")[0].decode() for name, section in symbols if name and not section}


def test_no_symbol_is_left_unresolved(windows, monkeypatch):
    pair = PairClass(ShellKind(1, True), ShellKind(0, True))
    recipes = [(quartets.small_quartet, pair, pair, False), (hermite.hermite_routine, 5, False), (fock.fock_pass, True)]
    for recipe in [*recipes, (reverse_on_the_stack,)]:
        assert unresolved(windows.object_code(recipe)) == set()
    monkeypatch.setattr(compiler, "stack_probe", lambda target: "")
    assert "chkstk" in unresolved(windows.object_code((reverse_on_the_stack,))).pop()


def test_a_frame_of_several_pages_works(windows):
    kernel, values = windows.kernel(reverse_on_the_stack), np.arange(FRAME / 8)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(CALLER), Target.named().machine(), use_lmm=True)
    call = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(engine.get_function_address("call"))
    assert call(kernel.address, values.ctypes.data) == 0
    assert np.array_equal(values, np.arange(FRAME / 8).reshape(-1, windows.target.lanes)[::-1].ravel())
