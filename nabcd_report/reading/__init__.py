"""Bytes to a `Table`, one module a format. Nothing here decides who is a patient."""
