"""Windows grows a stack one page at a time, so LLVM calls __chkstk before it opens a frame larger than a page."""

import llvmlite.binding as llvm

from qcframe_native.jit.target import Target

# Touch each page of the frame from the top down. Its size is in rax, and only r10, r11 and the flags may change.
_X86_64 = """
.text
__chkstk:
___chkstk_ms:
    leaq 8(%rsp), %r10
    movq %r10, %r11
    subq %rax, %r11
1:  subq $4096, %r10
    cmpq %r11, %r10
    cmovbq %r11, %r10
    testb %al, (%r10)
    cmpq %r11, %r10
    ja 1b
    retq
"""


def stack_probe(target: Target) -> str:
    """LLVM text that defines the probe within a module. A linker would supply it, and the JIT has none."""
    if not (target.windows and target.triple.startswith("x86_64")):
        return ""
    llvm.initialize_native_asmparser()
    return "".join(f'module asm "{line}"\n' for line in _X86_64.strip().splitlines())
