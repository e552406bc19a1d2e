"""Limits far above real use. Beyond them a run is refused at once, not after an hour."""

FILE_BYTES = 2**30  # after decompression
REGIONS = 250
COMPARISONS = 100_000  # modifiers × pairs of regions
RESAMPLES = 100_000
CATEGORIES = 100  # of one categorical modifier
GRID_POINTS = 50  # values of L for one modifier
