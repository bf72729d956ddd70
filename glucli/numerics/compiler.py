"""Make a kernel round identically whether it was just compiled or was loaded from the cache.

When one kernel calls another, numba copies the callee into the caller and optimises it again,
which can reorder a sum. A caller loaded from the cache runs these copies. A freshly compiled caller
runs the originals, because they have the same names and were loaded first. The results differ in
the last digit, which is enough to lead an optimiser to a different fit.
"""

from contextlib import suppress
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_PYTHON_FUNCTION_PREFIX = "_ZN"  # starts the mangled name of a function compiled from Python


class _LibraryWithPrivateCallees(JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        """Generate machine code with the copied callees linked internally, so that they are used.

        numba has no public hook between optimisation and code generation.
        """
        callees = [
            function
            for function in self._final_module.functions
            if function.linkage == Linkage.linkonce_odr
            and function.name.startswith(_PYTHON_FUNCTION_PREFIX)
        ]
        for function in callees:
            function.linkage = Linkage.internal
        super()._finalize_final_module()
        for function in callees:  # so that a caller of this kernel keeps only one copy of each
            function.linkage = Linkage.linkonce_odr


class RepeatableCompiler(Compiler):
    """A numba pipeline in which each kernel always runs its own copies of the kernels it calls."""

    def compile_extra(self, func: Any) -> Any:
        # A numba release with different internals falls back on its default library.
        with suppress(AttributeError, TypeError):
            if hasattr(JITCodeLibrary, "_finalize_final_module"):
                codegen = self.state.targetctx.codegen()
                library = _LibraryWithPrivateCallees(codegen, func.__qualname__)
                library.enable_object_caching()
                self.state.library = library
        return super().compile_extra(func)
