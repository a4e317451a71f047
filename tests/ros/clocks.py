"""The time that a test's aircraft and nodes go by."""

import time

from rclpy.time import Time
from rosgraph_msgs.msg import Clock

STEP_S = 0.02


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


class WallClock:
    """For what only happens in real time, such as the doctor's rates, or when no planner ticks."""

    def __init__(self, node):
        self.node = node

    def steady_s(self):
        return time.monotonic()

    def stamp(self):
        return self.node.get_clock().now().to_msg()

    def on_each_step(self, step):
        return self.node.create_timer(STEP_S, step)


class Steps:
    """Stands in for a timer of the wall clock."""

    def __init__(self, step):
        self.step, self.is_cancelled = step, False

    def cancel(self):
        self.is_cancelled = True

    def reset(self):
        self.is_cancelled = False


class DrivenClock:
    """Simulated time, which goes on only while the nodes keep up, so a busy machine only slows it.

    `reported` is a list of the planner's messages, one a tick.
    """

    START_S, MAX_LEAD_S = 1000.0, 0.2

    def __init__(self, node, reported):
        self.publisher = node.create_publisher(Clock, "/clock", 10)
        self.reported, self.steps, self.listeners = reported, 0, []
        self.is_paused = False
        self.timer = node.create_timer(STEP_S, self.step_if_caught_up)

    def steady_s(self):
        return self.START_S + self.steps * STEP_S

    def stamp(self):
        return Time(nanoseconds=round(self.steady_s() * 1e9)).to_msg()

    def on_each_step(self, step):
        self.listeners.append(Steps(step))
        return self.listeners[-1]

    def step(self):
        self.steps += 1
        self.publisher.publish(Clock(clock=self.stamp()))
        for listener in self.listeners:
            if not listener.is_cancelled:
                listener.step()

    def step_if_caught_up(self):
        if self.is_paused:
            return
        # A status with no tick is only a node saying that it has no clock, or no planner.
        last = next((it for it in reversed(self.reported) if it.ticks), None)
        if last is None:
            # The planner's first tick ends some time after it first hears the clock. No sensor
            # sends until then, so nothing goes stale.
            self.steps += 1
            self.publisher.publish(Clock(clock=self.stamp()))
        elif self.steady_s() < seconds(last.header.stamp) + self.MAX_LEAD_S:
            self.step()
        else:
            # A node may have missed the last.
            self.publisher.publish(Clock(clock=self.stamp()))
