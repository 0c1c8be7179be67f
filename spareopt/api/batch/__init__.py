"""Many problems, or one under many scenarios, on this machine or on a cluster."""

from spareopt.api.batch.running import batch

__all__ = ["batch"]
