"""The public path of running.offline."""

from daaproc_replay.running.offline import Cycle, run_offline

__all__ = ["Cycle", "run_offline"]
