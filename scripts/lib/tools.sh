# shellcheck shell=bash disable=SC2154  # `root` and `work` are set by setup.sh, which sources this.
# The large tools that only some scripts need: Gazebo, and a compiler and an emulator for ARM.

arm_target=aarch64-unknown-linux-gnu

conda_tool() {
  command -v micromamba || command -v mamba || command -v conda
}

# Makes the conda environment FOLDER hold these packages of conda-forge's. Fails with no conda tool.
need_conda_packages() {
  local folder=$1 tool
  shift
  [[ $(cat "$folder/installed.txt" 2>/dev/null) != "$*" ]] || return 0
  tool=$(conda_tool) || return 1
  say "installing $* from conda-forge into ${folder#"$root"/}"
  rm -rf "$folder"
  "$tool" create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge "$@" >&2 ||
    fail "$tool could not install them"
  echo "$*" >"$folder/installed.txt"
}

# Puts Gazebo Harmonic's `gz` on the path: the one that is installed, or else conda-forge's.
find_gazebo() {
  local folder=$work/gazebo
  if gz sim --versions 2>/dev/null | grep -q '^8\.'; then return; fi
  need_conda_packages "$folder" gz-sim8=8.10 gz-tools2 mesalib || return 1
  # Only `gz` goes on the path, since the environment's Python and libraries would displace ROS's.
  mkdir -p "$folder/wrapper"
  cp "$root/scripts/lib/conda-gz" "$folder/wrapper/gz"
  export PATH=$folder/wrapper:$PATH
}

# shellcheck disable=SC2016  # It is a command for the user to copy.
no_gazebo='there is neither Gazebo Harmonic nor a conda tool to get it with. Run this, open a new shell, and try again: "$SHELL" <(curl -L micro.mamba.pm/install.sh)'

need_gazebo() {
  find_gazebo || fail "$no_gazebo"
}

# Sets `arm_path` to a PATH whose cargo can build for aarch64, and installs the linker and the emulator.
find_arm_tools() {
  local folder=$work/arm-rust
  [[ $(uname -m) == x86_64 ]] && command -v dpkg-query >/dev/null || return 1
  if rustup target add "$arm_target" >/dev/null 2>&1; then
    arm_path=$PATH
  else
    need_conda_packages "$folder" rust=1.94 "rust-std-$arm_target=1.94" || return 1
    mkdir -p "$folder/wrapper"
    ln -sf ../bin/cargo ../bin/rustc "$folder/wrapper"
    arm_path=$folder/wrapper:$PATH
  fi
  need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
  export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu QEMU_CPU=cortex-a72
}

# Runs a cargo command for aarch64, without ROS. Call `find_arm_tools` first.
cargo_arm() {
  local command=$1
  shift
  env -u LD_LIBRARY_PATH PATH="$arm_path" CARGO_TARGET_DIR="$work/arm" \
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64 \
    cargo "$command" --locked --target "$arm_target" "$@"
}
