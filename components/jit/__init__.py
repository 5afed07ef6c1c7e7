"""What compiled code stands on: decorators, the disk cache, random numbers, vectors and a sparse set."""

from slsrace.components.jit.numba_hooks import require_hooks

require_hooks()
