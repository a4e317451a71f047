"""Starts and stops real nodes, and gives each test a ROS node of its own to talk to them."""

import itertools
import json
import os
import signal
import subprocess
import time

import pytest
import rclpy
from clocks import DrivenClock, WallClock
from goshawk.msg import Status
from rclpy.qos import qos_profile_sensor_data

NUMBERS = itertools.count()
# Only a test that fails waits this long.
PATIENCE_S = 120.0


class Bench:
    """Everything that one test starts, under a namespace that no other test shares."""

    def __init__(self, folder):
        self.namespace = f"/test_{os.getpid()}_{next(NUMBERS)}"
        self.node = rclpy.create_node("client", namespace=self.namespace)
        self.folder = folder
        self.processes = []
        self.clock = WallClock(self.node)
        self.parameters = {}

    def use_sim_time(self):
        """For the nodes started from now on. The `sim` node's clock waits for the others."""
        self.parameters = {"use_sim_time": True}

    def drive_clock(self):
        """The same, for a test that has no `sim` node."""
        self.use_sim_time()
        self.clock = DrivenClock(self.node, self.listen(Status, "status"))

    def scenario(self, **keys):
        path = self.folder / "scenario.yaml"
        least = {"version": 1, "mission": {"kind": "track"}, "vehicles": [{"name": "uav1"}]}
        path.write_text(json.dumps(least | keys))
        return path

    def start(self, name, scenario, *arguments, below="", stderr=None, **parameters):
        ros = ["--ros-args", "-r", f"__ns:={self.namespace}{below}"]
        for parameter, value in (self.parameters | parameters).items():
            ros += ["-p", f"{parameter}:={str(value).lower()}"]
        command = ["goshawk", "node", name, "--scenario", scenario, "--json", *arguments, *ros]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True)
        self.processes.append(process)
        return process

    def listen(self, message_type, topic):
        """A list that fills with the topic's messages while the bench spins."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos_profile_sensor_data)
        return messages

    def is_connected(self, topics):
        """Whether something in the bench's namespace has been found to publish each."""
        return all(self.node.count_publishers(f"{self.namespace}/{topic}") for topic in topics)

    def call(self, service_type, name, /, **fields):
        client = self.node.create_client(service_type, name)
        self.spin_until(client.service_is_ready)
        answer = client.call_async(service_type.Request(**fields))
        self.spin_until(answer.done)
        return answer.result()

    def doctor(self, scenario, use_sim_time=False):
        command = ["goshawk", "doctor", "--scenario", scenario, "--seconds", "3", "--json"]
        ros = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        ros += ["-p", "use_sim_time:=true"] * use_sim_time
        doctor = subprocess.Popen([*command, *ros], stdout=subprocess.PIPE, text=True)
        findings = self.summary_of(doctor)["findings"]
        return doctor.returncode, {finding["check"]: finding for finding in findings}

    def spin_until(self, condition, patience_s=PATIENCE_S):
        end = time.monotonic() + patience_s
        while not condition():
            assert time.monotonic() < end, "it never happened"
            rclpy.spin_once(self.node, timeout_sec=0.005)

    def spin_for(self, span_s):
        end_s = self.clock.steady_s() + span_s
        self.spin_until(lambda: self.clock.steady_s() >= end_s, span_s + PATIENCE_S)

    def summary_of(self, sim, patience_s=5 * PATIENCE_S):
        self.spin_until(lambda: sim.poll() is not None, patience_s)
        return json.load(sim.stdout)

    def close(self):
        for process in self.processes:
            process.send_signal(signal.SIGINT)
        for process in self.processes:
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
        self.node.destroy_node()


@pytest.fixture(scope="session", autouse=True)
def ros():
    rclpy.init()
    yield
    rclpy.shutdown()


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.close()
