# shellcheck shell=bash
# Source this to use the installed package with the `ros2` command.

export ROS_DISTRO=@ROS_DISTRO@
# shellcheck source=/dev/null
[[ ! -f /opt/ros/$ROS_DISTRO/setup.bash ]] || source "/opt/ros/$ROS_DISTRO/setup.bash"
goshawk_prefix=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export AMENT_PREFIX_PATH=$goshawk_prefix${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}
export LD_LIBRARY_PATH=$goshawk_prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
export PYTHONPATH=$goshawk_prefix/lib/python${PYTHONPATH:+:$PYTHONPATH}
unset goshawk_prefix
