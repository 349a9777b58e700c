from support.daemon_rig import rig  # noqa: F401
