"""Repairs the ROS wheels of the environment that runs this, so that C and Rust can link to them."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy

PREFIX = Path(sys.prefix)


def point_cmake_at_this_python() -> None:
    """The wheels name the include folders of the machine that built them."""
    for path in (PREFIX / "share").rglob("*.cmake"):
        text = path.read_text()
        repaired = re.sub(r'/opt/python/[^";]*/numpy/_?core/include', numpy.get_include(), text)
        repaired = re.sub(
            r'/opt/python/[^";]*/include/python3[^";/]*', sysconfig.get_path("include"), repaired
        )
        if repaired != text:
            path.write_text(repaired)


def supply_rmw_implementation() -> None:
    """The wheels hold one middleware, and not the library that would choose among several."""
    link = PREFIX / "lib/librmw_implementation.so"
    if not link.exists():
        link.symlink_to("librmw_fastrtps_cpp.so")


def unlink_rcl_from_python() -> None:
    """rcl asks for Python bindings that it never calls, and that only load inside Python."""
    patchelf = PREFIX / "bin/patchelf"
    for name in ("librcl.so", "librcl_action.so", "librcl_lifecycle.so"):
        library = PREFIX / "lib" / name
        needed = subprocess.check_output([patchelf, "--print-needed", library], text=True)
        for dependency in needed.split():
            if dependency.endswith("__rosidl_generator_py.so"):
                subprocess.check_call([patchelf, "--remove-needed", dependency, library])


if __name__ == "__main__":
    point_cmake_at_this_python()
    supply_rmw_implementation()
    unlink_rcl_from_python()
