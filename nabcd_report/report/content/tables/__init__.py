"""The appendix's tables: results in, formatted cells out."""
