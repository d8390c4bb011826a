"""Turning the other ways to give a signal into the usual one, and dropping what holds no information."""

import numpy as np

from vehicle_model.parameters import CORNERS
from vehicle_tools.logs.derived.position import east_and_north, unwrapped_heading
from vehicle_tools.logs.filters import filled, near, rms, smoothed
from vehicle_tools.logs.log import Log, Stream, usual_period
from vehicle_tools.logs.names import IMU, wheels

LARGEST_VALUE = 1e12
WHEELS = "the wheel speeds"  # in `Log.derived`, of a speed that is no better than what the estimator is given
_SLOPE_BANDWIDTH = 2.0  # Hz, of a rate that is taken from positions or angles
_MOVED, _GPS_WANDER = 0.5, 20.0  # m by which a position must change to show motion
_CRAWL, _WALKING_PACE = 0.5, 2.0  # m/s
_TURNED = 0.2  # rad, likewise for a heading
_ACCELERATED = 0.5  # m/s²
_MOTION = ("x", "y", "yaw", "vx", *IMU, *wheels("wheel_speed"))


def _is_zero(stream: Stream | None, *names: str) -> bool:
    return stream is not None and not any(np.nan_to_num(stream.columns.get(name, 0.0)).any() for name in names)


def _span(log: Log, name: str) -> float:
    return float(np.ptp(stream.samples(name)[1])) if (stream := log.source(name)) else 0.0


def slope(stream: Stream, name: str) -> np.ndarray:
    """A signal's rate of change at each of its stream's times, low-passed."""
    t, values = stream.samples(name)
    t, rows = np.unique(t, return_index=True)
    if len(t) < 2:
        return np.full(len(stream.t), np.nan)
    # Both steps are smoothed before they are divided, so stamps that jitter or bunch do little harm.
    rise, run = (smoothed(np.gradient(each), _SLOPE_BANDWIDTH, usual_period(t)) for each in (values[rows], t))
    return np.interp(stream.t, t, rise / run, left=np.nan, right=np.nan)


def _add(log: Log, stream: Stream, name: str, values: np.ndarray, origin: str) -> None:
    if np.isfinite(values).any():
        stream.columns[name], log.derived[name] = values, origin


def _clean(stream: Stream, log: Log) -> None:
    columns = stream.columns
    for name, values in list(columns.items()):
        if (absurd := np.abs(values) > LARGEST_VALUE).any():
            columns[name] = np.where(absurd, np.nan, values)
            log.warnings.append(f"{name} is infinite or absurdly large in {absurd.sum()} samples, which were left out.")
        if not np.isfinite(columns[name]).any():
            del columns[name]
    for axle, corners in (("steer_front", ("fl", "fr")), ("steer_rear", ("rl", "rr"))):
        if (angle := columns.pop(axle, None)) is not None:
            columns |= {f"steer_{corner}": angle for corner in corners if f"steer_{corner}" not in columns}
    if (speed := columns.pop("speed", None)) is not None and (
        not log.has("vx") or _is_zero(log.source("vx"), "vx", "vy")
    ):
        if "vx" in columns and speed.any():
            log.warnings.append("vx is always zero, so the speed is used.")
        columns["vx"] = speed  # never with the sideslip's help: replay would see the truth in it
    for name in {"vy", "sideslip"} & set(columns):
        if _is_zero(stream, name) and not log.has("vy_ref"):
            del columns[name]  # wheel odometry reports a zero that it has not measured
    for name in {"yaw", "yaw_est"} & set(columns):
        columns[name] = _unwrapped(columns[name])


def _unwrapped(angle: np.ndarray) -> np.ndarray:
    known, angle = np.isfinite(angle), angle.copy()
    angle[known] = np.unwrap(angle[known])
    return angle


def _prefer_filled(log: Log) -> None:
    """A simulator's truth may well be zero. Any other source that is, gives way to one that is not."""
    for name in _MOTION:
        sources = [stream for role, stream in log.streams.items() if name in stream.columns and role != "truth"]
        together = ("x", "y") if name in "xy" else ("vx", "vy") if name == "vx" else (name,)
        unfilled = [stream for stream in sources if _is_zero(stream, *together)]
        if len(unfilled) < len(sources) and log.namespace is None:
            for stream in unfilled:
                del stream.columns[name]
                log.warnings.append(f"{name} of {stream.name} is always zero, so another source is used.")


def _gps_position(log: Log) -> None:
    if (stream := log.source("latitude")) and log.has("longitude"):
        east, north = east_and_north(stream.t, stream.columns["latitude"], log.at("longitude", stream.t))
        if not np.isfinite(east).any():
            log.warnings.append("Latitude and longitude were left out: they hold no fix in degrees.")
        elif not _span(log, "x") + _span(log, "y"):
            for name, values in (("x", east), ("y", north)):
                log.drop(name)
                _add(log, stream, name, values, "latitude and longitude")
    elif stream or log.has("longitude"):
        log.warnings.append("The log has only one of latitude and longitude, which was left out.")
    log.drop("latitude")
    log.drop("longitude")


def _has_course(log: Log, stream: Stream) -> np.ndarray:
    """At the stream's times, whether the vehicle is fast enough for a GPS heading to be more than noise."""
    if not log.has("vx"):
        return np.ones(len(stream.t), bool)
    speed = np.abs(filled(log.at("vx", stream.t)))
    return speed > np.clip(0.1 * speed.max(), _CRAWL, _WALKING_PACE)


def _gps_heading(log: Log) -> None:
    if (stream := log.source("heading")) and _span(log, "heading") and not _span(log, "yaw"):
        yaw = np.radians(90.0 - unwrapped_heading(stream.t, stream.columns["heading"], 360.0))
        log.drop("yaw")
        if (moving := _has_course(log, stream)).any():
            yaw = yaw[np.maximum(np.maximum.accumulate(np.arange(len(yaw)) * moving), moving.argmax())]
        _add(log, stream, "yaw", _unwrapped((yaw + np.pi) % (2 * np.pi) - np.pi), "the heading")
    log.drop("heading")


def _wheel_speeds(log: Log) -> None:
    for corner in CORNERS:
        angle, speed = f"wheel_angle_{corner}", f"wheel_speed_{corner}"
        if (stream := log.source(angle)) and _span(log, angle) and not (log.has(speed) and _span(log, speed)):
            if _span(log, angle) <= 2 * np.pi:
                stream.columns[angle] = _unwrapped(stream.columns[angle])
            if not log.has(speed) or _is_zero(log.source(speed), speed):
                log.drop(speed)
                _add(log, stream, speed, slope(stream, angle), "the wheel's angle")
        log.drop(angle)


def _speed(log: Log) -> None:
    unfilled = _is_zero(log.source("vx"), "vx") and not log.has("vy")
    if (log.has("vx") and not unfilled) or log.has("vx_est"):
        return
    rolling = [name for name in wheels("road_speed") if log.has(name) and not _is_zero(log.source(name), name)]
    turning = any(map(log.has, wheels("wheel_speed")))  # they give the speed once their radius is known
    travel = np.hypot(_span(log, "x"), _span(log, "y")) if log.has("x", "y") else 0.0
    if rolling and (stream := log.source(rolling[0])):
        log.drop("vx")
        _add(log, stream, "vx", np.median([log.at(name, stream.t) for name in rolling], axis=0), WHEELS)
    elif (stream := log.source("gnss_east")) and log.has("gnss_north") and not log.has("vx") and not turning:
        speed = np.hypot(stream.columns["gnss_east"], log.at("gnss_north", stream.t))
        _add(log, stream, "vx", speed, "the GNSS velocity")
    elif travel > unfilled * (_GPS_WANDER if "x" in log.derived else _MOVED) and (stream := log.source("x")):
        path = Stream("", stream.t, {"x": stream.columns["x"], "y": log.at("y", stream.t)})
        velocity = slope(path, "x") + 1j * slope(path, "y")
        log.drop("vx")
        if (
            "x" not in log.derived
            and "yaw" not in log.derived
            and log.has("yaw")
            and (_span(log, "yaw") or not _is_zero(log.source("yaw"), "yaw"))
        ):
            velocity = velocity * np.exp(-1j * log.at("yaw", stream.t))
            _add(log, stream, "vx", velocity.real, "the positions")
            if not log.has("vy") and rms(velocity.imag) > 0.2 * rms(velocity.real):  # less may be the poses' noise
                _add(log, stream, "vy", velocity.imag, "the positions")
        else:
            _add(log, stream, "vx", np.abs(velocity), "the positions")
    if "vx" in log.derived:
        cause = "The speed is always zero" if unfilled else "The log has no speed"
        log.warnings.append(f"{cause}, so it is taken from {log.derived['vx']}.")


def _yaw_rate(log: Log) -> None:
    unfilled, stream = _is_zero(log.source("yaw_rate"), "yaw_rate"), log.source("yaw")
    if stream and (not log.has("yaw_rate") or (unfilled and _span(log, "yaw") > _TURNED)):
        log.drop("yaw_rate")
        rate = slope(stream, "yaw")
        if "yaw" in log.derived:  # a GPS heading jumps as the vehicle moves off
            rate[near(~_has_course(log, stream), int(0.5 / _SLOPE_BANDWIDTH / usual_period(stream.t)) + 1)] = 0.0
        _add(log, stream, "yaw_rate", rate, "the heading")
        cause = "The yaw rate is always zero" if unfilled else "The log has no yaw rate"
        log.warnings.append(f"{cause}, so it is taken from the heading.")


def _drop_unfilled(log: Log) -> None:
    """Sensors that read exactly zero while the others show that they cannot."""
    if not (stream := log.source("vx")) or "truth" in log.streams or log.has("vx_ref"):
        return
    t, speed = stream.samples("vx")
    shown = dict.fromkeys((*wheels("wheel_speed"), *wheels("road_speed")), np.abs(speed).max() > _CRAWL)
    if _is_zero(log.source("ax"), "ax"):
        shown["ax"] = np.abs(filled(slope(stream, "vx"))).max() > _ACCELERATED
    if _is_zero(log.source("ay"), "ay") and log.has("yaw_rate"):
        shown["ay"] = np.abs(filled(speed * log.at("yaw_rate", t))).max() > _ACCELERATED
    shown["az"] = True
    if unfilled := [name for name, moves in shown.items() if moves and _is_zero(log.source(name), name)]:
        log.warnings.append(f"Always zero while the vehicle moves, and left out: {', '.join(unfilled)}.")
        for name in unfilled:
            log.drop(name)


def lateral_velocity(log: Log) -> None:
    """Turn a sideslip angle into `vy`, once there is a speed."""
    if (stream := log.source("sideslip")) and log.has("vx"):
        angle = stream.columns.pop("sideslip")
        stream.columns.setdefault("vy", log.at("vx", stream.t) * np.tan(angle))


def complete(log: Log) -> None:
    """Give the log, in place, the usual signals that follow from those it has. `log.derived` lists them."""
    for stream in log.streams.values():
        _clean(stream, log)
    for step in (
        _prefer_filled,
        _gps_position,
        _wheel_speeds,
        _speed,
        _gps_heading,
        _yaw_rate,
        _drop_unfilled,
        lateral_velocity,
    ):
        step(log)
    log.streams = {role: stream for role, stream in log.streams.items() if stream.columns}
