"""Times a pass over every message, the best of five. Only Goshawk's includes starting a process."""

import subprocess
import sys
import timeit
from collections.abc import Callable
from pathlib import Path

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

TYPES = get_typestore(Stores.ROS2_HUMBLE)


def with_goshawk(bag: Path) -> None:
    subprocess.run(["goshawk", "check", bag], check=True, stdout=subprocess.DEVNULL)


def with_rosbags(bag: Path) -> None:
    with AnyReader([bag], default_typestore=TYPES) as reader:
        for _ in reader.messages():
            pass


def best_s(read: Callable[[Path], None], bag: Path) -> float:
    return min(timeit.repeat(lambda: read(bag), number=1, repeat=5))


for bag in map(Path, sys.argv[1:]):
    ours_s, theirs_s = best_s(with_goshawk, bag), best_s(with_rosbags, bag)
    print(f"{bag}: {ours_s:.3f} s against {theirs_s:.3f} s, {theirs_s / ours_s:.1f} times as fast")
