"""A document as RTF. The writer is our own, since the libraries do not escape users' text."""
