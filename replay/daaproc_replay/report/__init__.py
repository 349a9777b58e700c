"""A scored replay as tables, JSON, CSV, a page and maps."""
