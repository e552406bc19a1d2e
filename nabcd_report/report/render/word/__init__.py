"""A document as an editable Word file, on our own page or in a sponsor's template."""
