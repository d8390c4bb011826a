"""The monitor's findings in words."""

from vehicle_control.signals import Finding

HAZARDS = Finding.OVERSPEED | Finding.UNCOMMANDED_MOTION  # the findings that name no signal


def finding_names(findings: int) -> list[str]:
    """Such as `wheel_speed_fl` or `overspeed`."""
    return [str(finding.name).lower() for finding in Finding if findings & finding]


def describe(findings: int) -> str:
    """Such as "false signal: wheel_speed_fl, yaw_rate; overspeed". Empty without findings."""
    signals, hazards = finding_names(findings & ~int(HAZARDS)), finding_names(findings & HAZARDS)
    parts = [f"false signal: {', '.join(signals)}"] if signals else []
    return "; ".join(parts + [name.replace("_", " ") for name in hazards])


def in_words(name: str) -> str:
    """One finding's name as a phrase: "a false wheel_speed_fl", or "uncommanded motion"."""
    return name.replace("_", " ") if Finding[name.upper()] & HAZARDS else f"a false {name}"
