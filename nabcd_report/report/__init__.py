"""From results to a document: formatting, tables, figures, HTML and PDF."""
