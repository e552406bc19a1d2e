"""Compare a table with the file that a release wrote of it."""

import pandas as pd
from pandas.testing import assert_frame_equal


def assert_begins_as_stored(table, file):
    """A later release may add columns, but only at the end."""
    stored = pd.read_csv(file)
    found = table.iloc[:, : stored.shape[1]]
    assert list(found) == list(stored)
    as_objects = [each.astype(object).where(each.notna(), None) for each in (found, stored)]
    assert_frame_equal(*as_objects, check_dtype=False, rtol=1e-12, atol=0)
