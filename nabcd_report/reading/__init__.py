"""Bytes to a `FileTable`, one module a format. Nothing here decides who is a patient."""
