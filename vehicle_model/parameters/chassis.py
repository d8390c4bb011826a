"""Body and suspension parameters."""

from pydantic import Field

from vehicle_model.files.schema import NonNegative, Number, Positive, Section


class Body(Section):
    mass: Positive = Field(description="kg, the whole vehicle")
    cog_to_front: Positive = Field(description="m, centre of gravity to the front axle")
    cog_to_rear: Positive = Field(description="m, centre of gravity to the rear axle")
    cog_height: Positive = Field(description="m, above the road")
    yaw_inertia: Positive = Field(description="kg m², the whole vehicle")
    roll_inertia: Positive = Field(description="kg m², sprung mass")
    pitch_inertia: Positive = Field(description="kg m², sprung mass")
    pitch_centre_height: Number = Field(0.0, description="m, above the road; sets anti-dive and anti-squat")
    width: Positive = Field(description="m, of the outline")
    front_overhang: NonNegative = Field(description="m, outline ahead of the front axle")
    rear_overhang: NonNegative = Field(description="m, outline behind the rear axle")
    drag_area: NonNegative = Field(description="m², drag coefficient × frontal area")
    side_area: NonNegative = Field(description="m², side-force coefficient × side area")
    pressure_centre: Number = Field(description="m, where side wind acts, ahead of the centre of gravity")
    top_speed: Positive = Field(description="m/s, the highest speed that the reference asks for, in any direction")
    max_payload: NonNegative | None = Field(None, description="kg that it may carry beyond `mass`; unstated if absent")
    cog_offset: Number = Field(0.0, description="m, centre of gravity to the left of the middle of the track")
    downforce_area: NonNegative = Field(0.0, description="m², downforce coefficient × frontal area")
    downforce_front: NonNegative | None = Field(
        None, le=1.0, description="share of the downforce on the front axle; its share of the weight if absent"
    )


class Payload(Section):
    """A load on the simulated body. The IMU stays at the unladen centre of gravity."""

    mass: Number = Field(description="kg; negative takes off a load that `body.mass` includes")
    x: Number = Field(0.0, description="m, ahead of the unladen centre of gravity")
    y: Number = Field(0.0, description="m, left of it")
    height: Positive | None = Field(None, description="m, above the road; `body.cog_height` if absent")
    yaw_inertia: NonNegative | None = Field(
        None, description="kg m², about its own centre; with half the body's radius of gyration if absent"
    )
    roll_inertia: NonNegative | None = Field(None, description="kg m², likewise")
    pitch_inertia: NonNegative | None = Field(None, description="kg m², likewise")


class Suspension(Section):
    stiffness: Positive = Field(description="N/m, at one wheel")
    damping: Positive = Field(description="N s/m, at one wheel")
    anti_roll_stiffness: NonNegative = Field(0.0, description="N per m of travel difference across the axle")
    roll_centre_height: Number = Field(0.0, description="m, above the road")
    unsprung_mass: Positive = Field(description="kg, at one wheel")
    travel: Positive = Field(description="m, each way until the stops, which are ten times as stiff")
    camber_per_roll: Number = Field(0.0, description="share of the body's roll that the wheels follow")
    rigid: bool = Field(False, description="no suspension, so only the tyres give; `suspension: none` says the same")
