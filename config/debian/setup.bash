# shellcheck shell=bash
# Source this to use the installed package with `ros2 launch`.

# shellcheck source=/dev/null
[[ ! -f /opt/ros/@ROS_DISTRO@/setup.bash ]] || source /opt/ros/@ROS_DISTRO@/setup.bash
goshawk_prefix=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export ROS_DISTRO=@ROS_DISTRO@
export AMENT_PREFIX_PATH=$goshawk_prefix${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}
export LD_LIBRARY_PATH=$goshawk_prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
unset goshawk_prefix
