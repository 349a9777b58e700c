"""A result as text, as a figure and as a page. Nothing here changes an outcome."""
