"""What --fail-unless-poolable asks. It reads the written tables, so a skipped run can answer."""

import csv
import io

from nabcd_report.errors import quoted
from nabcd_report.job.spec import Spec


def why_not_poolable(spec: Spec, pool_summary: bytes) -> str | None:
    pools = list(csv.DictReader(io.StringIO(pool_summary.decode("utf-8-sig"), newline="")))
    if spec.pools:
        failing = [
            name
            for name, pool in zip(spec.pools, pools, strict=False)
            if pool["n_regions"] != "1" and pool["passes"] != "True"
        ]
        return f"These pre-specified pools do not pass: {quoted(failing)}." if failing else None
    if (anchor := spec.analysis.anchor) is not None:
        return f"{anchor} has no partner." if pools[0]["n_regions"] == "1" else None
    return f"The regions form {len(pools)} pools, not one." if len(pools) > 1 else None
