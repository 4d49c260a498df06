"""Figures are laid out once as plain shapes, which `svg` writes for the page and `canvas` draws as PDF and PNG."""
