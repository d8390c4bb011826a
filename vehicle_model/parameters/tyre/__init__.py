"""Tyre and wheel parameters."""

from pydantic import Field

from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_model.parameters.tyre.file import TyreFile


class Tyre(Section):
    radius: Positive = Field(description="m, rolling radius")
    width: Positive = Field(description="m")
    inertia: Positive = Field(description="kg m², all that spins with the wheel, motor included")
    nominal_load: Positive = Field(description="N, at which stiffness and friction are given")
    cornering_stiffness: Positive = Field(description="N/rad, of one tyre")
    slip_stiffness: Positive = Field(description="N per unit of slip ratio, of one tyre")
    friction_x: Positive = Field(1.0, description="peak longitudinal force over load, on road friction 1")
    friction_y: Positive = Field(1.0, description="peak lateral force over load, on road friction 1")
    friction_load_sensitivity: NonNegative = Field(
        0.1, le=0.3, description="share of friction lost when the load doubles"
    )
    stiffness_load_sensitivity: NonNegative = Field(
        0.2, le=1.0, description="(nominal load / load of highest cornering stiffness)²; 0 is proportional"
    )
    shape_x: Number = Field(1.6, gt=1.0, lt=2.0, description="Magic Formula C, longitudinal")
    shape_y: Number = Field(1.35, gt=1.0, lt=2.0, description="Magic Formula C, lateral")
    curvature_x: Number = Field(0.0, lt=1.0, description="Magic Formula E, longitudinal")
    curvature_y: Number = Field(0.0, lt=1.0, description="Magic Formula E, lateral")
    camber_stiffness: NonNegative = Field(0.8, description="1/rad, camber thrust over load")
    camber_grip_gain: NonNegative = Field(
        0.0, le=0.3, description="share of lateral grip gained at best_camber; 0 makes grip ignore camber"
    )
    best_camber: Positive = Field(
        0.06, le=0.8, description="rad into the turn that gives most grip, at a lateral force of nominal_load"
    )
    pneumatic_trail: NonNegative = Field(description="m, at small slip and nominal load")
    relaxation_x: Positive = Field(description="m, longitudinal relaxation length")
    relaxation_y: Positive = Field(description="m, lateral relaxation length")
    damping_fade_speed: Positive | None = Field(
        None, description="m/s, above which the carcass is an undamped spring; always damped if absent"
    )
    rolling_resistance: NonNegative = Field(0.012, description="resisting force over load")
    vertical_stiffness: Positive = Field(description="N/m")
    vertical_damping: NonNegative = Field(0.0, description="N s/m")
    file: TyreFile | None = Field(None, description="path of a .tir file, which then gives most of the keys above")
