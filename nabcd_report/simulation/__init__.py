"""How the estimator behaves where the truth is known, and how many patients a trial needs."""

from nabcd_report.simulation.planning import Plan, plan
from nabcd_report.simulation.study import simulate

__all__ = ["Plan", "plan", "simulate"]
