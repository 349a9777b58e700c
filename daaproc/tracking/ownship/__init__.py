"""The own aircraft: its pose at any time, and whether its messages can be believed."""

from daaproc.tracking.ownship.attitude import Attitude
from daaproc.tracking.ownship.history import OwnshipHistory
from daaproc.tracking.ownship.pose import Pose

__all__ = ["Attitude", "OwnshipHistory", "Pose"]
