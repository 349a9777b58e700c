"""The tracks over the ground, as files for map programs."""

from daaproc_replay.report.export.geojson import write_geojson
from daaproc_replay.report.export.kml import write_kml

__all__ = ["write_geojson", "write_kml"]
