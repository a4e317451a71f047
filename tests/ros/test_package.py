"""The Debian package, unpacked and run with nothing of the checkout's on its paths."""

import ast
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from string import Template
from xml.etree import ElementTree

ROOT = Path(__file__).parents[2]


def test_the_manifest_declares_what_the_launch_files_import_and_what_plays_a_recording():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {it.text for it in manifest if it.tag in ("depend", "exec_depend")}
    files, imported = list((ROOT / "launch").glob("*.py")), set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text()))):
        if isinstance(node, ast.ImportFrom):
            imported.add(node.module.split(".")[0])
        elif isinstance(node, ast.Import):
            imported |= {alias.name.split(".")[0] for alias in node.names}
    needed = imported - sys.stdlib_module_names - {file.stem for file in files}
    assert "launch_ros" in needed and needed | {"rosbag2_storage_mcap"} <= declared


def test_the_services_command_flies_and_records_a_scenario_that_the_package_wrote(bench, tmp_path):
    package = subprocess.check_output([ROOT / "scripts/make-deb", tmp_path], text=True).strip()
    subprocess.check_call(["dpkg-deb", "--extract", package, tmp_path])
    setup = tmp_path / "opt/goshawk/setup.bash"
    assert f"export ROS_DISTRO={os.environ['ROS_DISTRO']}\n" in setup.read_text()
    assert "@ROS_DISTRO@" not in setup.read_text()
    assert (tmp_path / "opt/goshawk/share/goshawk/config/px4_safety.params").is_file()

    def unpacked(text):
        for folder in ("/usr/bin", "/etc", "/var/lib"):
            text = text.replace(f"{folder}/goshawk", f"{tmp_path}{folder}/goshawk")
        return [line.split("=", 1) for line in text.splitlines() if "=" in line and line[0] != "#"]

    settings = dict(unpacked((tmp_path / "etc/default/goshawk").read_text()))
    settings |= {"NAMESPACE": bench.namespace, "ROS_DOMAIN_ID": os.environ["ROS_DOMAIN_ID"]}
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), **settings}
    unit = dict(unpacked((tmp_path / "lib/systemd/system/goshawk.service").read_text()))
    service = shlex.split(Template(unit["ExecStart"]).substitute(settings))

    def goshawk(*arguments):
        command = [service[0], "--json", *arguments]
        return json.loads(subprocess.check_output(command, env=environment, timeout=60))

    goshawk("init", "track", "--out", settings["SCENARIO"])
    bench.processes.append(subprocess.Popen(service, env=environment))
    simulator = ["node", "sim", "--scenario", settings["SCENARIO"], "--set", "duration_s=4"]
    summary = goshawk(*simulator, "--ros-args", "-r", f"__ns:={bench.namespace}")
    assert summary["setpoints"] > 20 and summary["violations"] == 0
    assert goshawk("check", tmp_path / "var/lib/goshawk/bag")["gps_fixes"] > 10
