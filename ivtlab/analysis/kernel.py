"""The one way that hot loops are compiled: by numba, cached on disk, without the GIL.

There is no fastmath. Each caller holds its own optimised copy of a kernel, and whichever copy
loads first serves all; with fastmath they round differently, so that the last digits of a fit
would depend on what the process had done before.

The cache and the notice of compiling rest on numba's private classes, which any release may move.
The kernels then run without them.
"""

import gc
import logging
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic, is_jitted

log = logging.getLogger(__name__)

_MOVED = (ImportError, AttributeError, TypeError)
"""What is raised when a private class of numba has moved, or takes other arguments."""

_cache_class: type | None = None
with suppress(*_MOVED):
    from ivtlab.analysis.kernel_cache import KernelCache

    _cache_class = KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")
Number = TypeVar("Number", int, float)


@intrinsic
def _forget_literal(context: Any, value: Any) -> Any:
    plain = numba.types.unliteral(value)
    return plain(plain), lambda context, builder, signature, arguments: arguments[0]


typed = cast(Callable[[Value], Value], _forget_literal)
"""Wraps a constant passed to a kernel, which numba would otherwise compile anew for that value."""


@intrinsic
def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    number = numba.float64
    return number(number, number, number), lambda _, builder, __, arguments: builder.fma(*arguments)


fma = cast(Callable[[float, float, float], float], _fused)
"""a·b + c in one step and one rounding, for use in kernels."""


def _chooser(beats: Callable[[Any, Any], bool]) -> Any:
    def choose(context: Any, first: Any, second: Any) -> Any:
        kind = context.unify_types(numba.types.unliteral(first), numba.types.unliteral(second))

        def generate(target: Any, builder: Any, signature: Any, pair: Any) -> Any:
            compare = target.get_function(beats, numba.boolean(kind, kind))
            return builder.select(compare(builder, pair[::-1]), pair[1], pair[0])

        return kind(kind, kind), generate

    return intrinsic(choose)


larger = cast(Callable[[Number, Number], Number], _chooser(operator.gt))
smaller = cast(Callable[[Number, Number], Number], _chooser(operator.lt))
"""`max` and `min` of two numbers, for use in kernels. numba's own take far longer to compile."""


@intrinsic
def _check_signals(context: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = target.get_python_api(builder)
        kind = ir.FunctionType(ir.IntType(32), [])
        name = "PyErr_CheckSignals"
        check = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
        lock = python.gil_ensure()
        raised = builder.icmp_signed("!=", builder.call(check, []), kind.return_type(0))
        python.gil_release(lock)
        with builder.if_then(raised):
            target.call_conv.return_exc(builder)
        return target.get_dummy_value()

    return numba.void(), generate


check_signals = cast(Callable[[], None], _check_signals)
"""Lets Ctrl-C end a long kernel in the main thread. It takes the GIL, so call it seldom."""


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Division by zero gives inf or NaN, as in NumPy."""
    return _compiled(function)


def inlined(function: Function) -> Function:
    """A kernel that becomes part of the loop that calls it, so that the loop can vectorise."""
    return _compiled(function, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if _cache_class and is_jitted(compiled):
        # Beside the source if that is writable, else in the user's cache folder, else nowhere.
        with suppress(RuntimeError, OSError, *_MOVED):
            cast(Any, compiled)._cache = _cache_class(function)
    return cast(Function, compiled)


def watch_compiling(watcher: type) -> None:
    """Have numba call `on_start` and `on_end` of a new `watcher` around each compilation."""
    with suppress(*_MOVED):
        from numba.core import event

        event.register("numba:compile", type(watcher.__name__, (watcher, event.Listener), {})())


class _Compiling:
    """Tells the user once that kernels are being compiled; loading cached ones is silent.

    It also pauses the garbage collector, which would scan the compiler's objects over and over.
    """

    def __init__(self) -> None:
        self._told = False
        self._was_collecting: list[bool] = []

    def on_start(self, occasion: Any) -> None:
        self._was_collecting.append(gc.isenabled())
        function = getattr(occasion.data.get("dispatcher"), "py_func", None)
        if function and function.__module__.startswith("ivtlab."):
            if not self._told:
                log.warning(
                    "Compiling the fits. This can take half a minute, and is only needed once."
                )
            self._told = True
            gc.disable()

    def on_end(self, occasion: Any) -> None:
        if self._was_collecting and self._was_collecting.pop():
            gc.enable()


watch_compiling(_Compiling)
