"""From files to a clean patient table."""
