"""Run a loader in another process, so that no file can stop or stall the program that reads it."""

from mcar_core.reading.formats.worker.pool import dismiss_worker, in_worker

__all__ = ["dismiss_worker", "in_worker"]
