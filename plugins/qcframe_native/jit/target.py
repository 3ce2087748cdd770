"""The processor that kernels are compiled for."""

from __future__ import annotations

from dataclasses import dataclass

import llvmlite.binding as llvm


@dataclass(frozen=True)
class Target:
    triple: str
    cpu: str
    features: str
    lanes: int
    registers: int
    """How many vectors of `lanes` doubles the registers hold."""
    checked: bool = False

    @classmethod
    def named(cls, name: str = "host", checked: bool = False) -> Target:
        """This processor; "avx2" or "x86-64", which are older sets of instructions; or "aarch64"."""
        triple = llvm.get_process_triple()
        if name == "avx2":
            return cls(triple, "haswell", "", 4, 16, checked)
        if name == "x86-64":
            return cls(triple, "x86-64", "", 2, 16, checked)
        if name == "aarch64":
            return cls("aarch64-unknown-linux-gnu", "generic", "+neon", 4, 16, checked)
        features = llvm.get_host_cpu_features()
        lanes, registers = (8, 32) if features.get("avx512f") else (4, 16)
        return cls(triple, llvm.get_host_cpu_name(), features.flatten(), lanes, registers, checked)

    @staticmethod
    def host_runs(name: str) -> bool:
        feature = {"avx2": "avx2", "x86-64": "sse2"}.get(name)
        return name == "host" or bool(llvm.get_host_cpu_features().get(feature))

    @property
    def windows(self) -> bool:
        return "-windows-" in self.triple

    @property
    def object_triple(self) -> str:
        """The triple with its format of object code. On Windows, llvmlite's JIT loads only ELF."""
        return f"{self.triple}-elf" if self.windows else self.triple

    def machine(self) -> llvm.TargetMachine:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        target = llvm.Target.from_triple(self.object_triple)
        return target.create_target_machine(self.cpu, self.features, opt=2, reloc="pic", codemodel="small", jit=True)
