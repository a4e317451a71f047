cmake_minimum_required(VERSION 3.16)
project(goshawk)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_program(CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" REQUIRED)

file(GLOB interfaces RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# The scripts keep NumPy inside the checkout, and CMake refuses to export a path that lies there.
set(python_bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${python_bindings})
  set_target_properties(${python_bindings} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
endif()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE PATTERN debian EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# r2r binds to installed messages, so cargo runs last of all, once ours are in place.
set(cargo_target "${CMAKE_CURRENT_BINARY_DIR}/cargo")
install(CODE "
  execute_process(
    COMMAND \"${CMAKE_COMMAND}\" -E env \"CARGO=${CARGO}\"
      \"${CMAKE_CURRENT_SOURCE_DIR}/scripts/lib/cargo-ros\" \"${CMAKE_INSTALL_PREFIX}\" \"${cargo_target}\"
      build --quiet
    RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR \"cargo could not build goshawk\")
  endif()
  # One copy for `ros2 run` and launch files, one for the PATH. Each is removed first, since
  # file(INSTALL) takes two builds within a second for the same.
  foreach(folder lib/${PROJECT_NAME} bin)
    file(REMOVE \"${CMAKE_INSTALL_PREFIX}/\${folder}/goshawk\")
    file(INSTALL \"${cargo_target}/release/goshawk\"
      DESTINATION \"${CMAKE_INSTALL_PREFIX}/\${folder}\" USE_SOURCE_PERMISSIONS)
  endforeach()
")
