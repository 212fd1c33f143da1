"""Numba's compiler, made to optimize each piece of code once, and for the short loops of a tick."""

import types
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler

_FINISHED = codegen.JITCodeLibrary


class _Unfinished(codegen.JITCodeLibrary):
    """Code that is only ever linked into a caller. Numba would optimize it, and make machine code of it, once
    more at each level of calls, which is most of its time. Here that is left to the outermost function.
    """

    _shared_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _get_module_for_linking(self) -> Any:
        """As Numba's, but without a copy, since this module is never run."""
        self._ensure_finalized()
        if self._shared_module is None:
            self._shared_module = self._final_module
            for function in self._final_module.functions:
                if not function.is_declaration and function.linkage == binding.Linkage.external:
                    function.linkage = "linkonce_odr"
        return self._shared_module

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return types.SimpleNamespace(set_env=lambda name, environment: None)


class InnerCompiler(compiler.CompilerBase):
    """For a function that only compiled code calls."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Unfinished(state.targetctx.codegen(), state.func_id.func_qualname)
        return [compiler.DefaultPassBuilder.define_nopython_pipeline(state)]


class _Outermost(_Unfinished):
    """Loops are not unrolled: most run over a few neighbors, and would only gain branches."""

    codegen, _get_module_for_linking = _FINISHED.codegen, _FINISHED._get_module_for_linking
    _finalize_final_module = _FINISHED._finalize_final_module

    def _optimize_final_module(self) -> None:
        if not hasattr(self._codegen, "_pass_builder"):  # before Numba 0.62
            _FINISHED._optimize_final_module(self)
            return
        if any(function.name == "NRT_decref" for function in self._final_module.functions):
            passes, builder = self._codegen._module_pass_manager(loop_vectorize=False, opt=0, cost="cheap")
            passes.run(self._final_module, builder)  # so that reference counts can be pruned
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
        builder = binding.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class OuterCompiler(compiler.CompilerBase):
    """For a function that Python calls."""

    def compile_extra(self, function: Any) -> Any:
        return super().compile_extra(function)

    # Python keeps its frames in blocks of 16 kB, and Numba's deep calls would allocate and free one some
    # 70,000 times. This frame makes it take a block of 1 MB, and leaves half of that for the calls below.
    compile_extra.__code__ = compile_extra.__code__.replace(co_stacksize=2**16)

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Outermost(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return [compiler.DefaultPassBuilder.define_nopython_pipeline(state)]
