"""How the estimator behaves where the truth is known, and how many patients a trial needs."""

from nabcd_report.simulation.planning import Plan, plan
from nabcd_report.simulation.pool_planning import PoolPlan, plan_pools
from nabcd_report.simulation.study import simulate

__all__ = ["Plan", "PoolPlan", "plan", "plan_pools", "simulate"]
