"""The HTML report: one file, drawn as SVG, that needs no network and works without scripts."""

from daaproc_replay.report.page.document import write_page

__all__ = ["write_page"]
