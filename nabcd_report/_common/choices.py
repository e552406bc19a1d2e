"""The values that each named setting can take. Light, so that a spec is checked without NumPy."""

from typing import Literal

IntervalMethod = Literal["percentile", "bca", "robust"]
QuantileMethod = Literal["linear", "sas"]
PoolOn = Literal["upper", "estimate", "strict"]
Combine = Literal["max", "sum"]
Format = Literal["pdf", "html", "docx", "rtf"]
EffectScale = Literal["difference", "ratio"]
