"""Simulated sensors: true states in, the messages that a daemon would receive out."""

from daaproc_replay.common.world import Aircraft, Equipage, LocalFrame
from daaproc_replay.simulation.simulator import SensorSimulator
from daaproc_replay.sources.scenarios.sensors import Fault, SensorSettings

__all__ = ["Aircraft", "Equipage", "Fault", "LocalFrame", "SensorSettings", "SensorSimulator"]
