"""A stand-in for PX4 1.17's DDS side, which keeps its handshake, time-outs and signs."""

import math
import re
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from clocks import STEP_S
from px4_msgs import msg
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from stranger import GRAVITY, METRES_PER_DEGREE, ORIGIN, Aircraft, orientation

HOLD, RETURN, OFFBOARD, EXTERNAL = 4, 5, 14, 24
GROUND_M, HEIGHT_M, CLIMB_MPS = 400.0, 100.0, 25.0
TRIM_MPS = 15.0
PX4_QOS = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
VOLATILE = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)

OUT = {
    "vehicle_status": msg.VehicleStatus,
    "vehicle_local_position": msg.VehicleLocalPosition,
    "vehicle_attitude": msg.VehicleAttitude,
    "sensor_combined": msg.SensorCombined,
    "vehicle_gps_position": msg.SensorGps,
    "message_format_response": msg.MessageFormatResponse,
    "register_ext_component_reply": msg.RegisterExtComponentReply,
    "arming_check_request": msg.ArmingCheckRequest,
}
IN = {
    "message_format_request": msg.MessageFormatRequest,
    "register_ext_component_request": msg.RegisterExtComponentRequest,
    "arming_check_reply": msg.ArmingCheckReply,
    "offboard_control_mode": msg.OffboardControlMode,
    "vehicle_command": msg.VehicleCommand,
    "fixed_wing_lateral_setpoint": msg.FixedWingLateralSetpoint,
    "fixed_wing_longitudinal_setpoint": msg.FixedWingLongitudinalSetpoint,
    "lateral_control_configuration": msg.LateralControlConfiguration,
    "longitudinal_control_configuration": msg.LongitudinalControlConfiguration,
    "trajectory_setpoint": msg.TrajectorySetpoint,
}


def signature(name):
    definition = Path(get_package_share_directory("px4_msgs"), "msg", f"{name}.msg").read_text()
    text = ""
    for kind, field in re.findall(r"^(\S+) +([a-z]\w*)\s*(?:#.*)?$", definition, re.MULTILINE):
        text += f"{kind} {field}\n" + (signature(kind.split("[")[0]) if kind[0].isupper() else "")
    return text


def message_hash(message_type):
    value = 0x811C9DC5
    for byte in signature(message_type.__name__).encode():
        value = (value ^ byte) * 0x01000193 % 2**32
    return value


class Autopilot(Aircraft):
    """A plane in Hold, which climbs to 100 m once armed. It flies straight until told otherwise."""

    def __init__(self, bench, prefix="", system_id=1, armed=False, qos=PX4_QOS, suffix=None):
        super().__init__(position=(0.0, 0.0), wind=(0.0, 0.0), clock=bench.clock)
        self.system_id, self.armed, self.height = system_id, armed, HEIGHT_M * armed
        self.selected, self.hold_speed, self.hold_radius = HOLD, TRIM_MPS, None
        self.can_run, self.reported_mode, self.gps_flags = False, None, {}
        self.received = {name: [] for name in IN}
        self.registered, self.asked, self.unanswered, self.reply_delays = False, {}, 0, []
        self.heartbeat_time, self.wanted_bank, self.wanted_speed = -math.inf, 0.0, self.speed
        self.reset_m, self.steps, self.disarmed_step = 0.0, 0, 0

        def topic(direction, name, message_type):
            version = getattr(message_type, "MESSAGE_VERSION", 0)
            usual = f"_v{version}" if version else ""
            odd = name == "vehicle_status" and suffix is not None
            return f"{prefix or bench.namespace}/fmu/{direction}/{name}{suffix if odd else usual}"

        node = bench.node
        self.out = {
            name: node.create_publisher(kind, topic("out", name, kind), qos)
            for name, kind in OUT.items()
        }
        for name, kind in IN.items():
            node.create_subscription(kind, topic("in", name, kind), self.receiver(name), VOLATILE)
        self.timer = self.clock.on_each_step(self.step)

    @property
    def is_in_failsafe(self):
        """Like PX4's, it lasts only while the selected mode cannot run."""
        if self.selected == OFFBOARD:
            return self.clock.steady_s() - self.heartbeat_time > 1
        return self.selected == EXTERNAL and (self.unanswered > 4 or not self.can_run)

    @property
    def mode(self):
        return RETURN if self.is_in_failsafe else self.selected

    def receiver(self, name):
        def receive(message):
            self.received[name].append(message)
            getattr(self, f"on_{name}", lambda _: None)(message)

        return receive

    def on_message_format_request(self, request):
        name = bytes(request.topic_name).rstrip(b"\0").decode().rsplit("/", 1)[1]
        response = msg.MessageFormatResponse(topic_name=request.topic_name, success=True)
        response.message_hash = message_hash((OUT | IN)[name])
        self.out["message_format_response"].publish(response)

    def on_register_ext_component_request(self, request):
        self.registered = not self.armed
        reply = msg.RegisterExtComponentReply(request_id=request.request_id, name=request.name)
        reply.success, reply.mode_id, reply.arming_check_id = self.registered, EXTERNAL, 2
        self.out["register_ext_component_reply"].publish(reply)

    def on_arming_check_reply(self, reply):
        self.reply_delays.append(self.clock.steady_s() - self.asked.pop(reply.request_id))
        self.unanswered, self.can_run = 0, reply.can_arm_and_run

    def on_offboard_control_mode(self, _):
        self.heartbeat_time = self.clock.steady_s()

    def on_vehicle_command(self, command):
        if command.target_system not in (0, self.system_id):
            return
        if command.command == 100001 and command.param1 == EXTERNAL and self.can_run:
            self.selected = EXTERNAL
        elif command.command == 34 or (command.command == 176 and command.param2 == 4):
            if self.selected != HOLD:
                self.selected, self.hold_speed, self.hold_radius = HOLD, TRIM_MPS, None
            if command.command == 34:
                self.hold_radius = abs(command.param1)
        elif command.command == 176 and self.clock.steady_s() - self.heartbeat_time < 1:
            self.selected = OFFBOARD
        # PX4 loses an airspeed that comes before Hold has begun.
        elif command.command == 178 and self.reported_mode == HOLD:
            self.hold_speed = command.param2

    def on_fixed_wing_lateral_setpoint(self, setpoint):
        self.wanted_bank = math.atan(setpoint.lateral_acceleration / GRAVITY)

    def on_fixed_wing_longitudinal_setpoint(self, setpoint):
        self.wanted_speed = setpoint.equivalent_airspeed

    def on_trajectory_setpoint(self, line):
        north, east, _ = line.velocity
        rightward = math.sin(self.heading - math.atan2(north, east))
        self.wanted_bank = math.atan(0.89 * self.speed * rightward / GRAVITY)

    def step(self):
        self.fly(self.wanted_bank, min(max(self.wanted_speed - self.speed, -1.0), 1.0))
        self.steps += 1
        # It leaves the ground only once its status has said that it is armed.
        if self.armed and self.steps - self.disarmed_step > 10:
            self.height = min(self.height + CLIMB_MPS * STEP_S, HEIGHT_M)
        elif not self.armed:
            self.disarmed_step = self.steps
        if self.registered and self.steps % 15 == 0:
            self.check_mode()
        if self.steps % 10 == 0:
            status = msg.VehicleStatus(nav_state=self.mode, vehicle_type=2)
            status.arming_state, status.system_id = 1 + self.armed, self.system_id
            status.nav_state_user_intention, status.failsafe = self.selected, self.is_in_failsafe
            self.reported_mode = status.nav_state
            self.out["vehicle_status"].publish(status)
        self.publish_motion()

    def check_mode(self):
        self.unanswered += 1
        request = msg.ArmingCheckRequest(request_id=self.steps % 251, valid_registrations_mask=4)
        self.asked[request.request_id] = self.clock.steady_s()
        self.out["arming_check_request"].publish(request)

    def publish_motion(self):
        east, north = self.speed * math.cos(self.heading), self.speed * math.sin(self.heading)
        turn = orientation(self.bank, math.pi / 2 - self.heading)
        self.out["vehicle_attitude"].publish(
            msg.VehicleAttitude(q=[turn.w, turn.x, turn.y, turn.z])
        )
        force = [0.0, 0.0, -GRAVITY / math.cos(self.bank)]
        self.out["sensor_combined"].publish(msg.SensorCombined(accelerometer_m_s2=force))

        local = msg.VehicleLocalPosition(x=self.north + self.reset_m, y=self.east, z=-self.height)
        local.vx, local.vy, local.xy_reset_counter = north, east, 0 if self.reset_m else 255
        local.ref_lat, local.ref_lon, local.ref_alt = ORIGIN["lat"], ORIGIN["lon"], GROUND_M
        local.xy_valid = local.z_valid = local.v_xy_valid = local.xy_global = local.z_global = True
        self.out["vehicle_local_position"].publish(local)
        if self.steps % 5 == 0:
            # Its accelerometer does not feel the sudden climb, so a surer altitude would be taken
            # for a jump of the GPS.
            gps = msg.SensorGps(fix_type=3, eph=1.0, epv=HEIGHT_M / 3, **self.gps_flags)
            gps.altitude_msl_m = GROUND_M + self.height
            gps.latitude_deg = ORIGIN["lat"] + self.north / METRES_PER_DEGREE[1]
            gps.longitude_deg = ORIGIN["lon"] + self.east / METRES_PER_DEGREE[0]
            gps.vel_n_m_s, gps.vel_e_m_s, gps.vel_ned_valid = north, east, True
            self.out["vehicle_gps_position"].publish(gps)
