"""Figures, tables, sentences and pages. Nothing here computes a statistic."""
