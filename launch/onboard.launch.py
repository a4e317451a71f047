"""One aircraft's nodes, in one process. Its sensors and autopilot come from elsewhere."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue


def generate_launch_description() -> LaunchDescription:
    use_sim_time = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", description="a scenario file, or a built-in name"),
            DeclareLaunchArgument(
                "namespace", default_value="", description="in a fleet, the vehicle's name"
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", description="follow /clock"
            ),
            Node(
                package="goshawk",
                executable="goshawk",
                namespace=LaunchConfiguration("namespace"),
                arguments=["node", "onboard", "--scenario", LaunchConfiguration("scenario")],
                parameters=[{"use_sim_time": use_sim_time}],
                output="screen",
            ),
        ]
    )
