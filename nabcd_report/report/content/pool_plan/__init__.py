"""A plan for a trial's pools as a document."""
