"""The sources, each a module with a TITLE and its EXHIBITS."""

PAPERS = ()
