"""A finished document as bytes."""
