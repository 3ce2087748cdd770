"""Run the engine's kernels as AArch64 code under qemu-user, while Python stays on this processor.

The guest maps one file: a stack, the registers of a call, the linked kernels, and copies of the call's arrays.
"""

import ctypes
import struct
import subprocess
import threading

import numpy as np

from qcframe_native.jit import Compiler, Kernel, Target

QEMU, ASSEMBLER, LINKER = TOOLS = "qemu-aarch64", "aarch64-linux-gnu-as", "aarch64-linux-gnu-ld"
BASE, CALL, CODE, DATA, SIZE = 1 << 30, 1 << 22, 1 << 23, 1 << 26, 1 << 29
PAGE = 4096
# At CALL are x0-x7, d0-d7, the kernel's address, its status, and then the arguments that go on the stack.
GUEST = f"""
.global _start
_start: mov x0, {BASE}; mov x1, {SIZE}; mov x2, 7; mov x3, 0x11; mov x4, 0; mov x5, 0; mov x8, 222; svc 0 // mmap
    add x19, x0, {CALL}; add sp, x19, 144
    ldp x0, x1, [x19]; ldp x2, x3, [x19, 16]; ldp x4, x5, [x19, 32]; ldp x6, x7, [x19, 48]
    ldp d0, d1, [x19, 64]; ldp d2, d3, [x19, 80]; ldp d4, d5, [x19, 96]; ldp d6, d7, [x19, 112]
    ldr x9, [x19, 128]; blr x9; str x0, [x19, 136]
    mov x0, 0; mov x8, 93; svc 0 // exit
"""


class EmulatedCompiler(Compiler):
    def __init__(self, folder):
        super().__init__(Target.named("aarch64"), folder, [])
        self.folder, self.calls, self._end, self._running = folder, 0, CODE, threading.Lock()
        self.memory = np.memmap(folder / "memory", np.uint8, "w+", shape=SIZE)
        self._tool(ASSEMBLER, "-o", "guest.o", input=GUEST.encode())
        self._tool(LINKER, "guest.o", "-o", "guest")

    def prepare(self, recipes, report=None):
        with self._lock:
            for recipe in recipes:
                if recipe not in self._kernels:
                    self._kernels[recipe] = EmulatedKernel(recipe[0], self._load(recipe), self)

    def _load(self, recipe):
        (self.folder / "kernel.o").write_bytes(self.object_code(recipe))
        address = BASE + self._end
        self._tool(LINKER, "kernel.o", "-N", f"-Ttext={address:x}", "-e0", "-o", "kernel")
        linked = (self.folder / "kernel").read_bytes()
        offset, size = struct.unpack_from("<8xQ16xQ", linked, struct.unpack_from("<Q", linked, 32)[0])  # one segment
        self._write(self._end, linked[offset : offset + size])
        self._end += size + -size % PAGE
        return address

    def call(self, address, words, arrays):
        """`words` are the kernel's arguments, of which those in `arrays` point to so many bytes."""
        with self._running, open(self.folder / "memory", "r+b") as file:
            copies, end = [], DATA
            for start, size in _merged(arrays):
                copies.append((start, size, end := end + (start - end) % PAGE))
                self._write(end, ctypes.string_at(start, size))
                end += size
            integers, reals, stack = [], [], []
            for word in words:
                if type(word) is Pointer:
                    word = next(BASE + at + word - start for start, size, at in copies if 0 <= word - start <= size)
                registers, kind = (reals, "<d") if isinstance(word, float) else (integers, "<q")
                (registers if len(registers) < 8 else stack).append(struct.pack(kind, word))
            registers = b"".join(b"".join(kind).ljust(64, b"\0") for kind in (integers, reals))
            self._write(CALL, registers + struct.pack("<qq", address, -1) + b"".join(stack))
            self._tool(QEMU, "guest", stdin=file)
            self.calls += 1
            for start, size, at in copies:
                ctypes.memmove(start, self.memory.ctypes.data + at, size)
            return struct.unpack_from("<q", self.memory, CALL + 136)[0]

    def _write(self, at, data):
        self.memory[at : at + len(data)] = np.frombuffer(data, np.uint8)

    def _tool(self, *command, **streams):
        subprocess.run(command, cwd=self.folder, check=True, **streams)


class Pointer(int):
    """An array's address here, with its `size` in bytes."""

    @classmethod
    def to(cls, array):
        pointer = cls(array.ctypes.data)
        pointer.size = array.nbytes
        return pointer


class EmulatedKernel(Kernel):
    def __init__(self, generator, address, compiler):
        super().__init__(generator, address, compiler.target, compiler)

        def function(*words):
            if (workspace := getattr(self._scratch, "memory", None)) is not None:
                words = [Pointer.to(workspace) if word == workspace.ctypes.data else word for word in words]
            return compiler.call(address, words, [word for word in words if type(word) is Pointer])

        self._function = function

    def _flatten(self, name, kind, value):
        words = super()._flatten(name, kind, value)
        return [Pointer.to(value)] if isinstance(value, np.ndarray) and words == [value.ctypes.data] else words


def _merged(pointers):
    """The start and size of each stretch of memory, so that views of one array stay views of one copy."""
    stretches = []
    for pointer in sorted(pointers):
        if stretches and pointer <= sum(stretches[-1]):
            stretches[-1][1] = max(stretches[-1][1], pointer + pointer.size - stretches[-1][0])
        else:
            stretches.append([int(pointer), pointer.size])
    return stretches
