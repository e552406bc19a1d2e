"""The verdict as planned: a run of the plan's own spec on a run's files, or the reason for none."""
