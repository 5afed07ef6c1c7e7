"""Problem data: reading, writing, generating and checking it. One sub-package for each problem."""

from slsrace.instances.errors import InstanceError

__all__ = ["InstanceError"]
