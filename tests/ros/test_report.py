"""report.html, in a real browser."""

import json
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest

BROWSER = next(filter(shutil.which, ["chromium", "chromium-browser", "google-chrome"]), "chromium")
HOSTILE_NAME = "<img src=x onerror=document.write(1)><!--<script>.yaml"
# Does what a user would, and leaves what it saw where the test can read it.
USER = """<script type="module">
const get = (id) => document.getElementById(id);
const picture = () => get("map").toDataURL();
const seen = { title: get("title").textContent, images: document.images.length };
seen.plots = [...document.querySelectorAll("#plots h2")].map((it) => it.textContent);
seen.events = get("events").textContent;
const atEnd = picture();
get("time").value = 2;
get("time").dispatchEvent(new Event("input"));
[seen.clock, seen.hasMoved] = [get("clock").value, picture() !== atEnd];
get("play").click();
seen.button = get("play").textContent;
document.body.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen));
</script>"""


def look_at(folder):
    page = (folder / "report.html").read_text()
    assert not re.search(r"(src|href)=\"|url\(|https?:", page)
    (folder / "used.html").write_text(page + USER)
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    command = [BROWSER, *options, f"--user-data-dir={folder}/browser", "--dump-dom"]
    shown = subprocess.run(
        [*command, (folder / "used.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    return json.loads(unquote(re.search(r"SEEN(%7B[^<\s]*)", shown.stdout)[1]))


@pytest.mark.parametrize("mission", ["track", "search"])
def test_the_page_draws_follows_its_slider_and_keeps_names_as_text(tmp_path, mission):
    scenario = {
        "version": 1,
        "duration_s": 8,
        "map": {"generate": "sparse", "size_m": 600},
        "vehicles": [{}],
        "targets": [{"road": "random"}],
        "mission": {"kind": mission},
        "faults": [{"kind": "gps_lost", "at_s": 4}],
    }
    (tmp_path / HOSTILE_NAME).write_text(json.dumps(scenario))
    subprocess.run(["goshawk", "run", HOSTILE_NAME, "--out", "."], cwd=tmp_path, check=True)
    seen = look_at(tmp_path)

    assert (seen["title"], seen["images"]) == (HOSTILE_NAME, 0)
    assert seen["plots"] == ["Error, m", "Bank, °", "Speed, m/s", "Tick, ms", "Cost"]
    assert "injected: gps_lost" in seen["events"] and "the GPS is lost" in seen["events"]
    assert (seen["clock"], seen["hasMoved"], seen["button"]) == ("0:02.0", True, "Pause")


@pytest.mark.parametrize("mission", ["patrol", "inspect", "transit"])
def test_each_missions_own_layers_draw(tmp_path, mission):
    # Cut short, a transit has not arrived, and exits 1.
    subprocess.run(["goshawk", "run", mission, "--set", "duration_s=8", "--out", "."], cwd=tmp_path)
    seen = look_at(tmp_path)

    assert (seen["clock"], seen["hasMoved"]) == ("0:02.0", True)
    assert any("Information" in it for it in seen["plots"]) == (mission == "patrol")
