"""Makes a kernel round alike whether it was just compiled or was loaded from the cache.

numba copies the kernels that one calls into it, and optimises them again, which can reorder a sum.
A kernel from the cache then runs its own copies, but a fresh one runs the originals, as they have
the same names and came first. An optimiser turns that last digit into another fit.
"""

from contextlib import suppress
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_COMPILED_FROM_PYTHON = "_ZN"  # how their mangled names begin


class _LibraryWithOwnCopies(JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        """numba has no public hook between optimising and making machine code."""
        copies = [
            function
            for function in self._final_module.functions
            if function.linkage == Linkage.linkonce_odr
            and function.name.startswith(_COMPILED_FROM_PYTHON)
        ]
        for function in copies:
            function.linkage = Linkage.internal
        super()._finalize_final_module()
        for function in copies:  # so that a kernel that calls this one keeps one copy of each
            function.linkage = Linkage.linkonce_odr


class RepeatableCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        with suppress(AttributeError, TypeError):  # another numba then makes its own library
            if hasattr(JITCodeLibrary, "_finalize_final_module"):
                library = _LibraryWithOwnCopies(self.state.targetctx.codegen(), func.__qualname__)
                library.enable_object_caching()
                self.state.library = library
        return super().compile_extra(func)
