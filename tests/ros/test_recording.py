"""Recordings, as Goshawk and other people's readers see them; and the live view."""

import json
import subprocess
from collections import Counter

from goshawk.msg import Status
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

WORLD = {
    "obstacles": [{"center": [150, 150], "radius_m": 40}],
    "targets": [{"position": [300, 300], "velocity_mps": [4, 0]}],
    "wind_mps": [4, 0],
}


def goshawk(*arguments):
    ran = subprocess.run(["goshawk", *arguments, "--json"], stdout=subprocess.PIPE)
    return ran.returncode, json.loads(ran.stdout)


def count_with_both_readers(bag):
    with AnyReader([bag]) as reader:
        counts = Counter()
        for connection, _, data in reader.messages():
            counts[connection.topic] += reader.deserialize(data, connection.msgtype) is not None
        assert counts == {topic: info.msgcount for topic, info in reader.topics.items()}
    with open(bag / "flight_0.mcap", "rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        assert counts == Counter(it.channel.topic for it in reader.iter_decoded_messages())
    assert counts == {it["name"]: it["messages"] for it in goshawk("check", bag)[1]["topics"]}
    return counts


def test_a_minute_of_live_flight_replays_exactly_and_not_with_another_weight(bench):
    bench.use_sim_time()
    scenario, bag = (
        bench.scenario(duration_s=60, planner={"budget_ms": 15}, **WORLD),
        bench.folder / "bag",
    )
    statuses, views = bench.listen(Status, "status"), bench.listen(MarkerArray, "markers")
    onboard, sim = bench.start("onboard", scenario, "--record", bag), bench.start("sim", scenario)
    bench.spin_until(lambda: any(status.mode == "plan" for status in statuses))
    for order in ("pause", "resume"):
        bench.spin_for(2)
        bench.call(Trigger, order)
    assert bench.summary_of(sim)["tracks_held"]
    onboard.terminate()
    assert onboard.wait(5) == 0

    status, replayed = goshawk("replay", bag)
    assert (status, replayed["setpoints_differing"], replayed["warnings"]) == (0, 0, [])
    assert replayed["setpoints"] > 550 and len({it.search_rounds for it in statuses}) > 5
    status, replayed = goshawk("replay", bag, "--set", "planner.track.smoothness=2")
    assert status == 1 and replayed["setpoints_differing"] > 100

    counts = count_with_both_readers(bag)
    assert counts[f"{bench.namespace}/orders"] == 2 and counts[f"{bench.namespace}/imu"] > 1000
    drawn = {marker.ns: marker for view in views for marker in view.markers}
    assert drawn.keys() == {"buildings", "aircraft", "targets"}
    assert abs(drawn["targets"].points[0].x - 540) < 30


def test_after_a_kill_all_but_the_last_second_replays_and_a_restart_keeps_it(bench):
    scenario, bag = bench.scenario(duration_s=30, **WORLD), bench.folder / "bag"
    statuses = bench.listen(Status, "status")
    onboard = bench.start("onboard", scenario, "--record", bag)
    bench.start("sim", scenario)
    bench.spin_until(lambda: sum(status.mode == "plan" for status in statuses) > 25)
    onboard.kill()
    ticks = statuses[-1].ticks
    bench.start("onboard", scenario, "--record", bag)
    bench.spin_until((bench.folder / "bag_1/flight_0.mcap").exists)

    status, replayed = goshawk("replay", bag)
    assert (status, replayed["setpoints_differing"]) == (0, 0)
    assert replayed["ticks"] >= ticks - 10 and "cut short" in replayed["warnings"][0]


def test_others_decode_every_message_of_a_simulated_fleets_search(tmp_path):
    goshawk("run", "search_pair", "--set", "duration_s=2", "--out", tmp_path)
    counts = count_with_both_readers(tmp_path / "bag")
    assert counts["/uav2/tick"] == 20 and counts["/uav1/belief"] > 0 and counts["/uav1/intents"] > 0
