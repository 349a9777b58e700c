"""The ratios of one decision, their average over encounters, and the accuracy for a target."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Self, get_args

import numpy as np
from pydantic import Field, model_validator
from scipy.optimize import brentq

from daaproc.arrays import Bools, Floats
from daaproc.assess.radars import covers_bearing, radar_named
from daaproc.assess.risk_ratio import ratios
from daaproc.assess.risk_ratio.ratios import Law, PredictionError
from daaproc.assess.risk_ratio.separation import horizontal_separation_m, vertical_separation_m
from daaproc.assess.traffic import CollisionCourses, Speed, check_shares, collision_courses
from daaproc.config import PROFILES, Config, RadarConfig
from daaproc.config.table import NonNegative, Positive, Table
from daaproc.units import DEG, FPM, FT, KT, G

Desired = Annotated[float, Field(gt=0, allow_inf_nan=True)]
_PAPER_RATE_ERROR_DPS = 0.1
_CURVE_DPS = np.geomspace(1e-3, 10, 41)
_SEARCH = np.geomspace(1e-7, 1e4, 45)


class RiskRatioInputs(Table):
    """The defaults are the paper's appendix example, and its fast responses at 150 kt."""

    collision_m: float = Field(
        100 * FT, ge=0.01, le=1e5, description="One decision: collision size"
    )
    desired_m: Desired = Field(500 * FT, description="One decision: separation sought; may be inf")
    achievable_m: NonNegative = Field(300 * FT, description="One decision: most that it can move")
    sigma_m: NonNegative = Field(200 * FT, description="One decision: error of the predicted miss")
    alert_m: Positive = Field(1000 * FT, description="Alerting threshold on an axis with no move")
    nuisance_m: Positive = Field(2000 * FT, description="True miss that makes an alert a nuisance")
    samples: int = Field(1_000_000, ge=1000, le=10**9, description="Of the checking simulation")

    own_speed_mps: Speed = Field(150 * KT, description="Own speed")
    intruder_speed_mps: tuple[Speed, ...] = Field(
        (120 * KT,), min_length=1, max_length=50, description="A speed in the traffic"
    )
    intruder_share: tuple[Positive, ...] = Field((), description="How common each speed is")
    decision_s: float = Field(30.0, gt=0, le=3600, description="Time to collision at the decision")
    delay_s: NonNegative = Field(5.0, description="From the decision to the manoeuvre")
    turn_rate_dps: float = Field(3.0, ge=0.01, le=360, description="Of the avoiding turn")
    climb_mps: Positive = Field(1500 * FPM, description="Of the avoiding climb")
    vertical_accel_mps2: Positive = Field(G / 4, description="Into the climb")
    desired_horizontal_m: Desired = Field(math.inf, description="Separation sought by turning")
    desired_vertical_m: Desired = Field(math.inf, description="Separation sought by climbing")
    errors: Law = Field("gaussian", description="The error law of the average over encounters")
    radar: str | None = Field(None, description="Which radar of the configuration")
    scans: int = Field(10, ge=2, le=10_000, description="Scans that the angle rate is fitted to")
    angle_rate_error_dps: NonNegative | None = Field(
        None, description="1 sigma. If absent: from the configuration's radar, or else 0.1"
    )
    velocity_error_mps: NonNegative = Field(10 * FT, description="1 sigma, of a source like ADS-B")
    target: float = Field(0.1, ge=1e-9, lt=1, description="The risk ratio wanted")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_shares(self.intruder_speed_mps, self.intruder_share)
        if self.delay_s > self.decision_s:
            raise ValueError("delay_s must not exceed decision_s")
        for key, least_m in (
            ("desired_m", self.collision_m),
            ("desired_horizontal_m", PROFILES["nmac"].dmod_m),
            ("desired_vertical_m", PROFILES["nmac"].vertical_m),
        ):
            if getattr(self, key) < least_m:
                raise ValueError(f"{key} must be at least the collision size, {least_m:g} m")
        return self


@dataclass(frozen=True)
class Decision:
    """The ratios of one decision under one error law."""

    errors: Law
    unresolved: float
    induced: float
    risk_ratio: float
    simulated: float
    simulated_error: float  # one standard error
    missed_detection: float
    alert: float
    nuisance: float


@dataclass(frozen=True)
class Axis:
    """Moving on one axis, averaged over encounters. A needed error is None if none will do."""

    name: str
    achievable_m: float
    angle_rate_error_dps: float
    risk_ratio: float  # within the field of regard
    risk_ratio_all_round: float  # with no avoidance outside it
    risk_ratio_without_error: float
    missed_detection: float  # if this axis only alerts
    needed_angle_rate_error_dps: float | None
    needed_sigma_angle_deg: float | None  # of one scan
    inertial_risk_ratio: float  # of a source that reports velocity, all round
    needed_velocity_error_mps: float | None
    curve_error_dps: Floats
    curve_risk_ratio: Floats


@dataclass(frozen=True)
class RiskRatioResult:
    """Ratios of collisions with the system to collisions without it."""

    decisions: list[Decision]
    share_in_view: float
    axes: list[Axis]


def assess_risk_ratio(
    inputs: RiskRatioInputs, config: Config | None = None, *, seed: int = 0
) -> RiskRatioResult:
    """Run the study, for a radar of `config`, or with none for the paper's sensor."""
    rng = np.random.default_rng(seed)
    radar = radar_named(config or Config(), inputs.radar)
    courses = collision_courses(
        inputs.own_speed_mps, inputs.intruder_speed_mps, inputs.intruder_share
    )
    in_view = covers_bearing(radar, courses.bearing_rad)
    in_view &= courses.closing_mps * inputs.decision_s <= radar.max_range_m
    return RiskRatioResult(
        decisions=[_decision(inputs, law, rng) for law in get_args(Law)],
        share_in_view=float(courses.weights @ in_view),
        axes=[
            _axis(inputs, vertical, courses, in_view, radar, config is not None)
            for vertical in (False, True)
        ],
    )


def fitted_rate_error(sigma: float, scans: int, period_s: float) -> float:
    """Of the slope of a straight line fitted to that many scans (Eq. 22)."""
    return sigma / period_s * math.sqrt(12 / (scans * (scans * scans - 1)))


def largest_error(ratio: Callable[[float], float], target: float) -> float | None:
    """The error at which the ratio first exceeds the target; None if it always does."""
    if not ratio(_SEARCH[0]) <= target:
        return None
    for lower, upper in itertools.pairwise(_SEARCH):
        if ratio(upper) > target:
            return float(brentq(lambda error: ratio(error) - target, lower, upper))
    return math.inf


def _decision(inputs: RiskRatioInputs, law: Law, rng: np.random.Generator) -> Decision:
    error, collision_m = PredictionError(law, inputs.sigma_m), inputs.collision_m
    case = error, collision_m, inputs.desired_m, inputs.achievable_m
    simulated, simulated_error = ratios.simulate_risk_ratio(*case, inputs.samples, rng)
    return Decision(
        errors=law,
        unresolved=ratios.unresolved_ratio(*case),
        induced=ratios.induced_ratio(*case),
        risk_ratio=float(ratios.risk_ratio(*case)),
        simulated=simulated,
        simulated_error=simulated_error,
        missed_detection=float(ratios.missed_detection_ratio(error, collision_m, inputs.alert_m)),
        alert=inputs.desired_m / collision_m,
        nuisance=ratios.nuisance_ratio(error, collision_m, inputs.desired_m, inputs.nuisance_m),
    )


def _separations(
    inputs: RiskRatioInputs, vertical: bool, courses: CollisionCourses
) -> tuple[float, float, Floats]:
    """On that axis: the size of a collision, what is sought, and what each course allows."""
    moving_s = inputs.decision_s - inputs.delay_s
    if vertical:
        climbed_m = vertical_separation_m(moving_s, inputs.climb_mps, inputs.vertical_accel_mps2)
        achievable_m = np.full(len(courses.weights), climbed_m)
        return PROFILES["nmac"].vertical_m, inputs.desired_vertical_m, achievable_m
    achievable_m = horizontal_separation_m(
        inputs.own_speed_mps, courses.relative_mps, moving_s, inputs.turn_rate_dps * DEG
    )
    return PROFILES["nmac"].dmod_m, inputs.desired_horizontal_m, achievable_m


def _axis(
    inputs: RiskRatioInputs,
    vertical: bool,
    courses: CollisionCourses,
    in_view: Bools,
    radar: RadarConfig,
    configured: bool,
) -> Axis:
    collision_m, desired_m, achievable_m = _separations(inputs, vertical, courses)
    a_degree_dps = fitted_rate_error(1.0, inputs.scans, radar.scan_period_s)
    error_dps = inputs.angle_rate_error_dps
    if error_dps is None:
        sigma_deg = radar.sigma_elevation_deg if vertical else radar.sigma_azimuth_deg
        error_dps = sigma_deg * a_degree_dps if configured else _PAPER_RATE_ERROR_DPS
    share = float(courses.weights @ in_view)
    seen = courses.weights * in_view / (share or math.nan)

    def angular(rate_dps: float) -> PredictionError:
        lever_m = inputs.decision_s**2 * courses.closing_mps
        return PredictionError(inputs.errors, rate_dps * DEG * lever_m)

    def with_angles(rate_dps: float) -> float:
        each = ratios.risk_ratio(angular(rate_dps), collision_m, desired_m, achievable_m)
        return float(seen @ each)

    def with_velocities(error_mps: float) -> float:
        error = PredictionError(inputs.errors, error_mps * inputs.decision_s)
        each = ratios.risk_ratio(error, collision_m, desired_m, achievable_m)
        return float(courses.weights @ each)

    needed_dps = largest_error(with_angles, inputs.target)
    missed = ratios.missed_detection_ratio(angular(error_dps), collision_m, inputs.alert_m)
    return Axis(
        name="vertical" if vertical else "horizontal",
        achievable_m=float(seen @ achievable_m),
        angle_rate_error_dps=error_dps,
        risk_ratio=with_angles(error_dps),
        risk_ratio_all_round=1 - share * (1 - with_angles(error_dps)) if share else 1.0,
        risk_ratio_without_error=with_angles(0.0),
        missed_detection=float(seen @ missed),
        needed_angle_rate_error_dps=needed_dps,
        needed_sigma_angle_deg=needed_dps and needed_dps / a_degree_dps,
        inertial_risk_ratio=with_velocities(inputs.velocity_error_mps),
        needed_velocity_error_mps=largest_error(with_velocities, inputs.target),
        curve_error_dps=_CURVE_DPS,
        curve_risk_ratio=np.array([with_angles(rate) for rate in _CURVE_DPS]),
    )
