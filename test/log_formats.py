"""One drive of a car, known in closed form or by integration, written as each logger would write it."""

import struct

import numpy as np
from log_files import write_csv
from scipy.integrate import cumulative_trapezoid, solve_ivp

G, RATIO, RADIUS, HALF_TRACK, FRONT, REAR = 9.80665, 15.0, 0.3, 0.8, 1.2, 1.5
LATITUDE, LONGITUDE, NORTH_RADIUS, EAST_RADIUS = 45.0, 10.0, 6367381.8, 6388838.3  # WGS 84's radii at 45°
CORNERS = {"fl": (FRONT, 1), "fr": (FRONT, -1), "rl": (-REAR, 1), "rr": (-REAR, -1)}


def drive(seconds=40.0, seed=0, period=0.02):
    """A linear single-track model, with speed and steering that vary."""
    t, phase = np.arange(round(seconds / period)) * period, np.random.default_rng(seed).uniform(0, 6, 4)
    mass, inertia, front, rear = 1400.0, 2300.0, 9e4, 1.2e5

    def motion(t, vy, r):
        vx = 14 + 6 * np.sin(0.23 * t + phase[0]) + 1.5 * np.sin(0.9 * t + phase[1])
        steer = 0.035 * np.sin(0.7 * t + phase[2]) + 0.015 * np.sin(1.9 * t + phase[3])
        forces = front * (steer - (vy + FRONT * r) / vx), -rear * (vy - REAR * r) / vx
        return vx, steer, sum(forces) / mass, (FRONT * forces[0] - REAR * forces[1]) / inertia

    def rates(t, state):
        vx, _, ay, turning = motion(t, *state)
        return ay - vx * state[1], turning

    vy, r = solve_ivp(rates, (-2, t[-1]), [0, 0], t_eval=t, rtol=1e-6, atol=1e-8).y
    vx, steer, ay, _ = motion(t, vy, r)
    yaw = 2.0 + cumulative_trapezoid(r, t, initial=0)
    path = cumulative_trapezoid((vx + 1j * vy) * np.exp(1j * yaw), t, initial=0)
    wheels = {f"road_speed_{c}": np.hypot(vx - HALF_TRACK * s * r, vy + x * r) for c, (x, s) in CORNERS.items()}
    body = {"vx": vx, "vy": vy, "yaw_rate": r, "ax": np.gradient(vx, t) - vy * r, "ay": ay}
    return {"t": t, **body, "steering_wheel": RATIO * steer, "x": path.real, "y": path.imag, "yaw": yaw, **wheels}


def gps(d):
    """Latitude, longitude and compass heading, in degrees."""
    east = EAST_RADIUS * np.cos(np.radians(LATITUDE))
    position = LATITUDE + np.degrees(d["y"] / NORTH_RADIUS), LONGITUDE + np.degrees(d["x"] / east)
    return *position, (90 - np.degrees(d["yaw"])) % 360


def channels(d):
    """Name, unit and values, as a racing logger has them: right is positive."""
    wheels = [(f"Wheel Speed {c.upper()}", "km/h", 3.6 * d[f"road_speed_{c}"]) for c in CORNERS]
    return [
        ("Ground Speed", "km/h", 3.6 * d["vx"]),
        ("G Force Lat", "G", -d["ay"] / G),
        ("G Force Long", "G", d["ax"] / G),
        ("Yaw Rate", "deg/s", -np.degrees(d["yaw_rate"])),
        ("Steered Angle", "deg", -np.degrees(d["steering_wheel"])),
        *wheels,
        ("Engine RPM", "rpm", 200 * d["vx"]),
    ]


def _rows(columns, form="{:.10g}", between=","):
    return "".join(between.join(map(form.format, row)) + "\n" for row in zip(*columns, strict=True))


def write_plain(path, d):
    return write_csv(path, **d)


def write_motec(path, d):
    names, units, values = zip(("Time", "s", d["t"]), *channels(d), strict=True)
    title = '"Format","MoTeC CSV File",,,"Workbook",""\n"Log Time","1:16:25 PM",,,"Start Time","0.000","s"\n\n\n'
    header = _rows(zip(names, units, strict=True), '"{}"')
    path.write_text(f"{title}{header}\n\n{_rows(values, chr(34) + '{:.8f}' + chr(34))}", newline="\r\n")
    return path


def write_aim(path, d):
    latitude, longitude, heading = gps(d)
    title = "".join(f"{line},,,,,,\n" for line in ("Format,AiM CSV File", "Time,1:34 PM", "Sample Rate,50", ","))
    header = "Time,GPS Speed,GPS LatAcc,GPS LonAcc,GPS Heading,GPS Gyro,GPS Latitude,GPS Longitude\n"
    values = d["t"], 3.6 * d["vx"], -d["ay"] / G, d["ax"] / G, (heading + 180) % 360 - 180, -np.degrees(d["yaw_rate"])
    path.write_text(
        f"{title}{header}s,km/h,g,g,deg,deg/s,deg,deg\n\n{_rows((*values, latitude, longitude), '{:.12g}')}"
    )
    return path


def write_racechrono(path, d):
    header = (
        "This file is created using RaceChrono Pro v9\nFormat,3\n\n"
        "timestamp,latitude,longitude,bearing,speed,lateral_acc,longitudinal_acc,speed\n"
        "unix time,deg,deg,deg,m/s,G,G,m/s\n,100: gps,100: gps,100: gps,100: gps,calc,calc,200: obd\n"
    )
    values = 1.7e9 + d["t"], *gps(d), d["vx"], d["ay"] / G, d["ax"] / G, 0.9 * d["vx"]
    path.write_text(header + _rows(values, "{:.13g}"))
    return path


def write_vbo(path, d):
    """Across midnight."""
    latitude, longitude, heading = gps(d)
    clock = np.round(86390 + d["t"], 2) % 86400
    packed = clock // 3600 * 10000 + clock // 60 % 60 * 100 + clock % 60
    header = (
        "File created on 01/01/2026 at 23:59:50\n\n[header]\ntime\nlatitude\nlongitude\nvelocity mph\nheading\n"
        "Lat accel g\nYawRate\nX_Accel\n\n[channel units]\n°/s\nm/s²\n\n[comments]\nLog Rate (Hz) : 50.00\n\n"
        "[column names]\ntime lat long velocity heading Latacc YawRate X_Accel\n\n[data]\n"
    )
    values = packed, 60 * latitude, -60 * longitude, d["vx"] / 0.44704, heading, d["ay"] / G
    text = header + _rows((*values, np.degrees(d["yaw_rate"]), d["ax"]), "{:+012.8f}", " ")
    path.write_text(text, encoding="cp1252", newline="\r\n")
    return path


def _odometry(d):
    zero = 0 * d["t"]
    return {
        "pose.pose.position.x": d["x"], "pose.pose.position.y": d["y"],
        "pose.pose.orientation.x": zero, "pose.pose.orientation.y": zero,
        "pose.pose.orientation.z": np.sin(d["yaw"] / 2), "pose.pose.orientation.w": np.cos(d["yaw"] / 2),
        "twist.twist.linear.x": d["vx"], "twist.twist.linear.y": d["vy"], "twist.twist.angular.z": d["yaw_rate"],
    }  # fmt: skip


def write_rostopic(path, d):
    stamps, fields = 17 * 10**17 + np.round(d["t"] * 1e9).astype(np.int64), _odometry(d)
    arrived = stamps + np.random.default_rng(0).integers(0, 10**7, len(stamps))
    header = "%time,field.header.stamp,field.header.frame_id," + ",".join(f"field.{name}" for name in fields)
    path.write_text(f"{header}\n{_rows((arrived, stamps, ['odom'] * len(stamps), *fields.values()), '{}')}")
    return path


def write_plotjuggler(path, d):
    """Each topic has rows of its own."""
    odometry = {"/odom/" + name.replace(".", "/"): values for name, values in _odometry(d).items()}
    imu = {"/imu/linear_acceleration/x": d["ax"], "/imu/linear_acceleration/y": d["ay"]}
    lines = [",".join(["__time", *odometry, *imu])]
    for i, t in enumerate(1.7e9 + d["t"]):
        lines.append(",".join([f"{t:.3f}", *(str(values[i]) for values in odometry.values()), "", ""]))
        lines.append(",".join([f"{t:.3f}", *[""] * len(odometry), *(str(values[i]) for values in imu.values())]))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_xlsx(path, d):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    book.create_sheet("Notes").append(["Dry, two on board"])
    book.create_sheet("Template").append(["Time", "Speed", "Gear"])
    targets = book.create_sheet("Targets")
    for row in (["Run", "Speed"], [1, 50], [2, 80]):
        targets.append(row)
    for title, part in (("Body", channels(d)[:5]), ("Wheels", channels(d)[5:])):
        sheet = book.create_sheet(title)
        sheet.append(["Test day"])
        sheet.append(["Time [ms]", *(f"{name} [{unit}]" for name, unit, _ in part)])
        for row in np.column_stack([1000 * d["t"], *(values for *_, values in part)]).tolist():
            sheet.append(row)
    book.save(path)
    return path


def write_mat(path, d):
    """A struct for each channel, as MoTeC's export has it."""
    from scipy.io import savemat

    savemat(path, {name.replace(" ", "_"): {"Time": d["t"], "Value": v, "Units": u} for name, u, v in channels(d)})
    return path


def write_mat73(path, d):
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in d.items():
            file.create_dataset(f"run/{name}" if name not in "xy" else name, data=values[None])
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_mdf(path, d, version="4.10"):
    from asammdf import MDF, Signal

    with MDF(version=version) as file:
        for part in (channels(d)[:5], channels(d)[5:]):
            file.append(
                [Signal(values, d["t"], unit, name.replace(" ", "_") + "\\CAN:1") for name, unit, values in part]
            )
        return file.save(path).rename(path)


def write_mdf3(path, d):
    return write_mdf(path, d, "3.30")


DBC = """VERSION ""
BU_: ESP
BO_ 256 BODY: 8 ESP
 SG_ VEHICLE_SPEED : 7|16@0+ (0.002,0) [0|0] "km/h" ESP
 SG_ LAT_ACCEL : 16|16@1- (0.0005,0) [0|0] "m/s^2" ESP
 SG_ LONG_ACCEL : 32|16@1+ (0.0005,-16) [0|0] "m/s^2" ESP
 SG_ YAW_RATE : 48|15@1+ (0.002,0) [0|0] "°/s" ESP
 SG_ YAW_RATE_SIGN : 63|1@1+ (1,0) [0|1] "" ESP
BO_ 2147484160 WHEEL_SPEEDS: 8 ESP
 SG_ FL : 0|16@1+ (0.002,0) [0|0] "kph" ESP
 SG_ FR : 16|16@1+ (0.002,0) [0|0] "kph" ESP
 SG_ RL : 32|16@1+ (0.002,0) [0|0] "kph" ESP
 SG_ RR : 48|16@1+ (0.002,0) [0|0] "kph" ESP
VAL_ 2147484160 FL 65535 "SNA" ;
"""


def can_frames(d):
    """Packed here, not by the library that decodes them. One wheel speed is not available once."""
    import can

    for i, t in enumerate(1.7e9 + d["t"]):
        rate = np.degrees(d["yaw_rate"][i])
        counts = (
            round(d["ay"][i] / 5e-4),
            round((d["ax"][i] + 16) / 5e-4),
            round(abs(rate) / 2e-3) | int(rate < 0) << 15,
        )
        body = struct.pack(">H", round(d["vx"][i] * 1800)) + struct.pack("<hHH", *counts)
        wheels = [65535 if (i, c) == (9, "fl") else round(d[f"road_speed_{c}"][i] * 1800) for c in CORNERS]
        for identifier, data in ((256, body), (512, struct.pack("<4H", *wheels)), (0x7FF, b"\1")):
            yield can.Message(float(t), identifier, identifier == 512, data=data, channel=0)


def write_can(path, d):
    """In the format of the path's suffix, with `car.dbc` beside it."""
    import can

    path.with_name("car.dbc").write_text(DBC, encoding="cp1252")
    with can.Logger(path) as logger:
        for frame in can_frames(d):
            logger.on_message_received(frame)
    return path


def write_ulog(path, d):
    """pyulog has no writer for new logs, so the messages are packed here: forward-right-down, north-east-down."""

    def message(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    zero, velocity = 0 * d["t"], (d["vx"] + 1j * d["vy"]) * np.exp(1j * d["yaw"])
    heading = (np.pi / 2 - d["yaw"] + np.pi) % (2 * np.pi) - np.pi
    topics = {
        "sensor_combined:uint64_t timestamp;float[3] gyro_rad;float[3] accelerometer_m_s2;": (
            zero, zero, -d["yaw_rate"], d["ax"], -d["ay"], zero - G,
        ),
        "vehicle_local_position:uint64_t timestamp;float x;float y;float vx;float vy;float heading;": (
            d["y"], d["x"], velocity.imag, velocity.real, heading,
        ),
    }  # fmt: skip
    parts = [b"ULog\1\x12\x35\1" + bytes(8), *(message("F", text.encode()) for text in topics)]
    parts += [message("A", struct.pack("<BH", 0, i) + text.split(":")[0].encode()) for i, text in enumerate(topics)]
    for row, t in enumerate(d["t"]):
        for i, columns in enumerate(topics.values()):
            values = [column[row] for column in columns]
            parts.append(message("D", struct.pack(f"<HQ{len(values)}f", i, round(5e6 + t * 1e6), *values)))
    path.write_bytes(b"".join(parts))
    return path
