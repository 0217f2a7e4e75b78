"""Vintage panels, from a row for each cell, a triangle, or loan-by-month records."""

from app.imports.panel.reader import PanelImport, import_panel

__all__ = ["PanelImport", "import_panel"]
