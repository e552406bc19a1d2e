"""`demo`: a run on the patients of `make_diabetes_trial`."""

from pathlib import Path
from typing import Any

from nabcd_report.cli import flags, options
from nabcd_report.cli.run import run_and_say

ILLUSTRATIVE = "Illustrative value for a hypothetical trial"

DEMO: dict[str, Any] = {
    "data": {"region": "REGION", "subject": "USUBJID"},
    "regions": {"Japan": ["Japan"], "US": ["US"], "EU": ["EU"]},
    "outcome": {
        "label": "Change in HbA1c at week 24",
        "unit": "% HbA1c",
        "treatment_effect": -0.8,
        "margin": 0.4,
    },
    "modifiers": {
        "AGE": {
            "label": "Age",
            "unit": "years",
            "lipschitz": 0.01,
            "lipschitz_source": ILLUSTRATIVE,
        },
        "BMI": {
            "label": "BMI",
            "unit": "kg/m²",
            "lipschitz": 0.02,
            "lipschitz_source": ILLUSTRATIVE,
        },
        "HBA1C": {
            "label": "Baseline HbA1c",
            "unit": "%",
            "lipschitz": 0.3,
            "lipschitz_source": ILLUSTRATIVE,
            "lipschitz_grid": [0.1, 0.2, 0.3, 0.4, 0.5],
        },
    },
    "analysis": {"anchor": "Japan", "pool_on": "strict", "interval": "robust"},
    "report": {
        "study": "DEMO-301 (synthetic data)",
        "population": "All randomised patients",
        "table_prefix": "16.1.9",
    },
}


def demo(
    out: options.Out = Path("out"), formats: options.Formats = None, pooling: options.Pooling = None
) -> None:
    """Write the appendix of a synthetic diabetes trial. Needs no files."""
    from nabcd_report.job.spec_file import overridden

    report = {"formats": flags.formats(formats), "pooling": pooling}
    run_and_say(overridden(DEMO, {"report": report}), out)
