"""The numba settings that all kernels share.

Kernels are serial, since numba's fallback threading layer aborts when two threads enter it. They
release the GIL instead, and `core.parallel` runs them side by side. A kernel calls only those
of its own file and of `core.quick`: numba's cache does not notice an edit to another file.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from numba import njit
from numba.core import event
from numba.core.options import DefaultOptions

from uraviz.core.pausing import this_thread

# Only kernels call a helper, so it needs no wrapper for Python, which is most of the time that it takes to compile.
helper = njit(fastmath=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)

_kernels: list[Any] = []


def kernel(function: Callable[..., Any]) -> Any:
    """Compile this function when it is first called, and keep the result on disk."""
    return _compiled(function)


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that makes no array. It need not count references, so it compiles sooner and is quicker to call."""
    return _compiled(function, **({"_nrt": False} if hasattr(DefaultOptions, "_nrt") else {}))


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if function.__module__.startswith("uraviz."):
        _kernels.append(compiled)
    return compiled


def uncompiled_kernels() -> list[str]:
    """Those of our imported kernels that numba's cache lacks, or holds from before the file or numba changed."""
    return [f"{each.__module__}.{each.__name__}" for each in _kernels if not _on_disk(each)]


def _on_disk(compiled: Any) -> bool:
    try:
        return bool(compiled._cache._cache_file._load_index())  # only numba knows when it takes an entry as stale
    except AttributeError:  # another numba, or NUMBA_DISABLE_JIT, which leaves plain functions
        return bool(getattr(compiled, "signatures", True))


class _WorkClock(event.Listener):
    """A clock that stands still while any thread compiles a kernel or loads one, and while this one is paused."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._compilers, self._stopped_at, self.skipped = 0, 0.0, 0.0

    def __call__(self) -> float:
        paused = this_thread.turn.paused_seconds if this_thread.turn else 0.0
        with self._lock:
            return (self._stopped_at if self._compilers else time.perf_counter()) - self.skipped - paused

    def on_start(self, started: event.Event) -> None:
        with self._lock:
            self._stopped_at = self._stopped_at if self._compilers else time.perf_counter()
            self._compilers += 1

    def on_end(self, ended: event.Event) -> None:
        with self._lock:
            self.skipped += time.perf_counter() - self._stopped_at if self._compilers == 1 else 0
            self._compilers = max(self._compilers - 1, 0)


work_clock = _WorkClock()
event.register("numba:compiler_lock", work_clock)
