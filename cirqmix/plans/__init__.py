"""Frozen plans: the degrees, angles and error budgets that Bloqs and engines share."""

from cirqmix.plans.amplification import AmplificationPlan, plan_amplification
from cirqmix.plans.attempts import carried_samples
from cirqmix.plans.budget import ErrorBudget
from cirqmix.plans.duplication import CoherentPlan, DuplicationPlan, plan_duplication
from cirqmix.plans.filters import (
    ChebyshevPlan,
    MeasurementPlan,
    PhaseEstimationPlan,
    plan_filter,
    plan_measurement,
)
from cirqmix.plans.preparation import PreparationPlan, plan_preparation
from cirqmix.plans.restriction import MarkedSet, RestrictionPlan, plan_restriction

__all__ = [
    "AmplificationPlan",
    "ChebyshevPlan",
    "CoherentPlan",
    "DuplicationPlan",
    "ErrorBudget",
    "MarkedSet",
    "MeasurementPlan",
    "PhaseEstimationPlan",
    "PreparationPlan",
    "RestrictionPlan",
    "carried_samples",
    "plan_amplification",
    "plan_duplication",
    "plan_filter",
    "plan_measurement",
    "plan_preparation",
    "plan_restriction",
]
