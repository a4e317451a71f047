"""Writes small message packages from lists of fields: make_interfaces.py FOLDER PACKAGE...

They stand in for px4_msgs and vision_msgs, so that every node can be built and tested anywhere.
"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FORMATS = ROOT / "src/formats"
LISTS = [FORMATS / "recording/px4_messages.txt", FORMATS / "messages/standard.txt"]

MANIFEST = """<?xml version="1.0"?>
<package format="3">
  <name>{name}</name>
  <version>0.0.0</version>
  <description>The few messages of {name} that Goshawk uses</description>
  <maintainer email="maintainers@goshawk.invalid">Goshawk maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""

CMAKE = """cmake_minimum_required(VERSION 3.16)
project({name})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
file(GLOB messages RELATIVE "${{CMAKE_CURRENT_SOURCE_DIR}}" msg/*.msg)
rosidl_generate_interfaces({name} ${{messages}} DEPENDENCIES geometry_msgs std_msgs)
ament_package()
"""


def write_package(folder: Path, name: str) -> None:
    (folder / "msg").mkdir(parents=True)
    (folder / "package.xml").write_text(MANIFEST.format(name=name))
    (folder / "CMakeLists.txt").write_text(CMAKE.format(name=name))
    for path in LISTS:
        for line in path.read_text().replace("\n  ", " ").splitlines():
            if line.startswith(f"{name}/"):
                message, fields = line.removeprefix(f"{name}/").split(": ")
                (folder / f"msg/{message}.msg").write_text(fields.replace(", ", "\n") + "\n")


if __name__ == "__main__":
    for package in sys.argv[2:]:
        write_package(Path(sys.argv[1]) / package, package)
