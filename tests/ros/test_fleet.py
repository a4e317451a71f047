"""A patrol by aircraft that are separate processes, with no ground station."""

from clocks import seconds
from geometry_msgs.msg import Point
from goshawk.msg import Intent, Site, Status
from goshawk.srv import AddSite, RemoveSite

NAMES = ("uav1", "uav2", "uav3")
CORNERS = ((-900.0, 0.0), (900.0, 0.0), (0.0, 1200.0))


class Fleet:
    """Three aircraft at one altitude, each starting near a pair of sites."""

    def __init__(self, bench):
        bench.use_sim_time()
        sites = [{"position": [east, north + y]} for east, north in CORNERS for y in (300, 600)]
        scenario = bench.scenario(
            duration_s=60,
            vehicles=[{"position": corner} for corner in CORNERS],
            mission={"kind": "patrol", "sites": sites},
            planner={"budget_ms": 20},
        )
        self.intents = bench.listen(Intent, "fleet/intents")
        self.nodes = {name: bench.start("onboard", scenario, below=f"/{name}") for name in NAMES}
        bench.start("sim", scenario)
        # Only the start of a route lasts: its end may be among a neighbour's sites.
        nearest = ["site1", "site3", "site5"]
        bench.spin_until(lambda: [self.next_site(name) for name in NAMES] == nearest)

    def last_word(self, name):
        return next((it for it in reversed(self.intents) if it.vehicle == name), Intent())

    def next_site(self, name):
        return next((visit.site for visit in self.last_word(name).visits), None)

    def taken_by(self, *names):
        return {visit.site for name in names for visit in self.last_word(name).visits}


def test_the_sites_of_an_aircraft_that_is_killed_are_reassigned_within_three_seconds(bench):
    fleet = Fleet(bench)
    fleet.nodes["uav1"].kill()
    fleet.nodes["uav1"].wait()
    # The climb apart shows that both know, so the sites were not just left in an old route.
    bench.spin_until(lambda: [fleet.last_word(it).hold_centre.z for it in NAMES[1:]] == [150, 175])
    bench.spin_until(lambda: {"site1", "site2"} <= fleet.taken_by("uav2", "uav3"))

    killed_s = seconds(fleet.last_word("uav1").header.stamp)
    assert seconds(fleet.intents[-1].header.stamp) - killed_s < 3


def test_a_site_added_or_removed_at_one_aircraft_reaches_the_others(bench):
    fleet, statuses = Fleet(bench), bench.listen(Status, "uav2/status")
    new = Site(name="fire", position=Point(x=1100.0, y=450.0), value=3.0, time_constant=60.0)
    refusal = bench.call(AddSite, "uav1/add_site", site=new)
    assert not refusal.success and "`radius`" in refusal.message
    new.radius = 50.0
    assert bench.call(AddSite, "uav1/add_site", site=new).success
    bench.spin_until(lambda: "fire" in fleet.taken_by("uav2"))

    assert bench.call(RemoveSite, "uav3/remove_site", name="site3").success
    bench.spin_until(lambda: "site3" not in fleet.taken_by(*NAMES))
    assert "no site" in bench.call(RemoveSite, "uav3/remove_site", name="site3").message
    assert [figure.name for figure in statuses[-1].figures] == ["information"]
