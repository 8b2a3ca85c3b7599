"""Keep the C library's allocator from holding on to memory. Only that of GNU systems needs and offers this."""

import ctypes
import platform

_M_ARENA_MAX = -8  # of mallopt
_libc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_one_heap() -> None:
    """Each thread would get a heap of its own, though Python runs only one at a time. Call it before they start."""
    if _libc:
        _libc.mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    """Returns the heap's free pages to the system."""
    if _libc:
        _libc.malloc_trim(0)
