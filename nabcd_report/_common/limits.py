"""Limits far above real use. Beyond them a run is refused at once, not after an hour."""

from nabcd_report.errors import InputError

FILE_BYTES = 2**30  # after decompression
REGIONS = 250
COMPARISONS = 100_000  # modifiers × pairs of regions
RESAMPLES = 100_000
REPLICATIONS = 1_000_000  # simulated trials at one size
CATEGORIES = 100  # of one categorical modifier
GRID_POINTS = 50  # values of L for one modifier


def check_size(n_bytes: int) -> None:
    if n_bytes > FILE_BYTES:
        raise InputError(
            f"The file holds more than the limit of {FILE_BYTES / 2**30:g} GiB once "
            "decompressed. Save one row a patient, with only the columns that the analysis needs."
        )
