"""The names that loggers, DBC files and people give to signals.

A name is compared without its case and separators, so `GPS LatAcc`, `gps_lat_acc` and `GpsLatAcc` are one.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from vehicle_model.files.units import converts, plain_unit
from vehicle_tools.logs.map_file import target_of
from vehicle_tools.logs.names import UNITS

OWN_NAME, DEVICE_AXIS = -1, 2  # the ranks of a name from signals.csv, and of one such as `gyro_z`
STEERING = "steering"  # stands for a signal until it is known whether it is the steering wheel's or the road wheels'


class Meaning(NamedTuple):
    """What a channel is taken for. Of several channels for one signal, the one of lowest `rank` is best."""

    signal: str
    unit: str = ""  # empty if neither the log nor the name gives it
    rank: int = 0
    sign: int = 1
    certain: bool = False  # a standard fixes the unit and the sign


_ACCELERATION = "(acc(el(eration|erometer)?)?|linearacc(el(eration)?)?)"
_IN_G = "(gforce|gs?)"
_SPEED = "(speeds?|spd|vel(ocity|ocities)?)"
_STEER = "steer(ed|ing)?"
_ANGLE = "(angle|ang|pos(ition)?)"
_GYRO = "(gyro?(scope)?|ang(ular)?(rate|vel(ocity)?)|rate(ofrotation)?|rotation(rate)?|omega)"
_WHEEL_SPEED = f"((wheel|whl|w)(angular|rot)?{_SPEED}|wss?|radgeschw(indigkeit)?|{_SPEED}|v)"
_DIRECTIONS = {"ax": "(lon(g(itudinal)?)?|inline|forward)", "ay": "lat(eral)?", "az": "vert(ical)?"}
_CORNERS = {
    "fl": "(fl|lf|frontleft|leftfront|vl)",
    "fr": "(fr|rf|frontright|rightfront|vr)",
    "rl": "(rl|lr|(rear|back)left|left(rear|back)|hl)",
    "rr": "(rr|(rear|back)right|right(rear|back)|hr)",
}
_SOURCES = (  # words before or after a name that do not change what it is
    "veh(icle)?|car|chassis|body|cg|cog|can|ecu|obd|abs|es[pc]|sccm|di|lwi|imu|ins|gps|gnss|adma|correvit|optical|"
    "corr(ected)?|filt(ered)?|raw|meas(ured)?|act(ual)?|val(ue)?|calc|sensor|data"
)
_UNIT_ENDINGS = {
    "kmh": "km/h", "kph": "km/h", "kmph": "km/h", "mph": "mph", "mps": "m/s", "ms": "m/s", "mps2": "m/s2",
    "ms2": "m/s2", "mss": "m/s2", "g": "g", "degs": "deg/s", "degps": "deg/s", "degsec": "deg/s", "dps": "deg/s",
    "rads": "rad/s", "radps": "rad/s", "radsec": "rad/s", "rpm": "rpm", "deg": "deg", "rad": "rad", "m": "m",
}  # fmt: skip
_NOT_THE_SIGNAL = re.compile(
    "stat(us|e|$)|valid|check|count|crc|offset|req|rq$|cmd|command|target|desired|setpoint|limit|max|min(?!al)|fault|"
    "diag|qual|qbit|accuracy|stddev|varian|innov|error|sign$|engine|rpm|motor|radius|curvature|wind|fan|pump|ref$|est$"
)


def _either_order(first: str, second: str) -> str:
    return f"{first}{second}|{second}{first}"


def _patterns() -> Iterator[tuple[Meaning, str]]:
    for signal, direction in _DIRECTIONS.items():
        yield Meaning(signal), _either_order(f"({_ACCELERATION}|a)", direction)
        yield Meaning(signal, "g"), f"{_IN_G}{direction}|(?!long(?!g|itudinal)){direction}{_IN_G}"  # `long` is no lon G
        # A device's own axes may point anywhere, so they come after what the logger has turned into the vehicle's.
        yield (
            Meaning(signal, rank=DEVICE_AXIS),
            f"{signal}|({_either_order(_ACCELERATION + '(body)?', signal[1])})(acc)?",
        )
    for signal, axis in (("roll_rate", "x"), ("pitch_rate", "y"), ("yaw_rate", "z")):
        yield Meaning(signal), _either_order(signal[:-5], f"({_GYRO}|{_SPEED})")
        yield Meaning(signal, rank=DEVICE_AXIS), f"({_either_order(_GYRO + '(body)?', axis)})(gyro(scope)?)?|[gw]{axis}"
    yield Meaning("yaw_rate"), "gierrate|psi(dot|p)|dpsi|vehyaww|gpsgyro"
    yield Meaning("yaw_rate", rank=3), "roty|yaw"  # as racing simulators and RaceCapture name it
    yield Meaning("ay"), "querbeschl(eunigung)?"
    yield Meaning("ax"), "laengsbeschl(eunigung)?"
    yield Meaning("speed"), f"(ground)?{_SPEED}|vego|geschwindigkeit"
    yield (
        Meaning("speed", rank=2),
        f"(wheelbased(vehicle)?|drive|((non)?driven)?(avg|average)?wheel){_SPEED}|speedo(meter)?|v|",
    )
    for signal in ("vx", "vy"):  # a bare `velocity_x` may be in the map's frame
        named = _either_order(f"({_SPEED}|v)", _DIRECTIONS[f"a{signal[1]}"])
        yield Meaning(signal), f"{signal}|{named}|(chassis|body|correvit){_SPEED}{signal[1]}|velhor{signal[1]}"
    yield Meaning("sideslip"), "(side|body)slip(angle)?|(slip|drift)angle|beta|schwimmwinkel"
    yield Meaning("steering_wheel"), f"({_STEER}|hand)(wheel|whl){_ANGLE}?|swa|(sw|sas){_ANGLE}|lenkradwinkel"
    for end in ("front", "rear"):
        yield Meaning(f"steer_{end}"), _either_order(f"({_STEER}{_ANGLE}?|wheelangle)", end) + f"|delta{end[0]}"
    yield Meaning("steer_front"), f"roadwheel({_STEER})?angle"
    yield Meaning(STEERING, rank=1), f"{_STEER}{_ANGLE}?|lenkwinkel"
    for corner, words in _CORNERS.items():
        yield Meaning(f"wheel_speed_{corner}"), f"{_either_order(_WHEEL_SPEED, words)}|(wheel|whl){words}{_SPEED}"
        yield Meaning(f"steer_{corner}"), _either_order(f"({_STEER}{_ANGLE}?|delta)", words)
    yield Meaning("latitude"), "lat(itude)?"
    yield Meaning("longitude"), "lon(g(itude)?)?|lng"
    yield Meaning("heading"), "(true)?(heading|bearing|course)(angle)?"
    yield Meaning("yaw"), "yaw(angle)?"
    for signal, compass in (("x", "east"), ("y", "north")):
        yield Meaning(signal), f"{_either_order('(pos(ition)?|coord)', signal)}|{compass}ing"


_EXACT = [
    (meaning, re.compile(f"(?:{_SOURCES})*(?:{core})(?:{_SOURCES})*(?P<unit>|{'|'.join(_UNIT_ENDINGS)})"))
    for meaning, core in _patterns()
]


def _squashed(name: str) -> str:
    return re.sub("[^a-z0-9]", "", re.sub(r"lon[_ ]g$", "longg", name.lower()))


def _parts(name: str) -> list[str]:
    """Without the number of a repeated name, and without the device that an MDF file puts after a backslash."""
    return [part for part in re.split("[./:]", re.split(r"\\|(?<!_)#", name)[0]) if part] or [""]


def last_part(name: str) -> str:
    """`Speed` of `Message.Speed`."""
    return _parts(name)[-1]


def fits(signal: str, unit: str) -> bool:
    """Whether a signal can be in this unit. Any can be in none."""
    signal = target_of("steering_wheel" if signal == STEERING else signal, unit)
    return not plain_unit(unit) or converts(unit, UNITS[signal])


def _matched(text: str, unit: str) -> Meaning | None:
    for meaning, pattern in _EXACT:
        if match := pattern.fullmatch(text):
            own = unit if plain_unit(unit) else _UNIT_ENDINGS.get(match["unit"], meaning.unit)
            # These say too little without a unit: `v`, `yaw` for a rate, or nothing but `GPS`.
            vague = meaning.rank >= 2 and meaning.signal in ("speed", "yaw_rate") and not own
            if fits(meaning.signal, own) and not (vague and not re.search("speed|roty|z", text)):
                calculated = "calc" in text or (meaning.signal in ("ax", "ay", "yaw_rate") and "gps" in text)
                return meaning._replace(unit=own, rank=meaning.rank + calculated)
    return None


def recognise(name: str, unit: str) -> Meaning | None:
    """What a channel is, if every word of its name is known and its unit fits."""
    parts = _parts(name)
    if (own := re.sub(r"[\s-]+", "_", parts[-1].lower())) in UNITS and own != "t" and fits(own, unit):
        if len(parts) == 1:
            return Meaning(own, unit, OWN_NAME)
        if own not in ("x", "y"):
            return _matched(_squashed("".join(parts[-2:])), unit) or Meaning(own, unit)
    for text in dict.fromkeys(_squashed("".join(parts[-count:])) for count in (2, 1)):
        if text and (meaning := _matched(text, unit)):
            return meaning
    return None


def _words(name: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", " ".join(_parts(name)[-2:]))
    return re.findall("[a-z]+", spaced.lower())[:12]


def is_other_kind(name: str) -> bool:
    """Whether a word of the name, such as `status`, `target` or `engine`, says that it is no measured motion."""
    return any(map(_NOT_THE_SIGNAL.match, _words(name)))


def resembles(name: str, unit: str) -> Meaning | None:
    """What a channel may be, going by the longest run of its words that is known."""
    words = [] if is_other_kind(name) else _words(name)
    for length in range(min(len(words), 4), 0, -1):
        for start in range(len(words) - length + 1):
            text = "".join(words[start : start + length])
            if len(text) > 2 and not re.fullmatch(f"({_SOURCES})+", text) and (meaning := _matched(text, unit)):
                if meaning.signal == "sideslip" and {"tire", "tyre", "wheel", "front", "rear", *_CORNERS} & set(words):
                    return None
                return meaning._replace(rank=meaning.rank + len(words) - length)
    return None
