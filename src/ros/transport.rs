//! Chooses how Fast DDS sends, so that publishing never waits for another process or a slow link.
//!
//! By default it waits for both. A process that is killed while it holds a lock in shared memory
//! stops every node that writes to it for seconds, and so does a radio that falls behind.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use crate::error::InputError;
use crate::formats::installed;

const PROFILE_VARIABLE: &str = "FASTRTPS_DEFAULT_PROFILES_FILE";
/// Fast DDS reads this from the working directory, after the profile that the variable names.
const LOCAL_PROFILE: &str = "DEFAULT_FASTRTPS_PROFILES.xml";

/// The files of `config/dds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Profile {
    Open,
    Closed,
}

impl Profile {
    /// None if the user has asked for something that neither gives.
    fn fitting(variable: impl Fn(&str) -> String) -> Option<Self> {
        let is_any_set = |names: [&str; 2]| names.iter().any(|name| !variable(name).is_empty());
        let is_local = variable("ROS_LOCALHOST_ONLY") == "1"
            || variable("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST";
        match () {
            () if is_any_set([PROFILE_VARIABLE, "FASTDDS_BUILTIN_TRANSPORTS"]) => None,
            () if !is_local => Some(Self::Open),
            () if is_any_set(["ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"]) => None,
            () => Some(Self::Closed),
        }
    }

    fn file(self) -> &'static str {
        match self {
            Self::Open => "goshawk/config/dds/open.xml",
            Self::Closed => "goshawk/config/dds/closed.xml",
        }
    }
}

/// Gives this command the profile that the process lacks; false if there is none to give.
/// ROS must have started, and so have loaded its DDS.
pub(super) fn add_profile(command: &mut Command) -> bool {
    if !has_mapped("/librmw_fastrtps") || Path::new(LOCAL_PROFILE).exists() {
        return false;
    }
    let profile = Profile::fitting(|name| std::env::var(name).unwrap_or_default());
    // With a profile that it cannot read, Fast DDS would listen everywhere.
    let path = profile.and_then(|it| installed(it.file())).filter(|it| File::open(it).is_ok());
    let Some(path) = path else { return false };
    command.env(PROFILE_VARIABLE, path);
    if profile == Some(Profile::Closed) {
        // For either of these, ROS would add shared memory to the profile.
        command.env_remove("ROS_LOCALHOST_ONLY");
        command.env("ROS_AUTOMATIC_DISCOVERY_RANGE", "SYSTEM_DEFAULT");
    }
    true
}

/// Goes by what this process's node really uses, whatever was asked for.
pub(super) fn check() -> Result<(), InputError> {
    if has_mapped("/fastrtps_port") {
        return Err(InputError::new(
            "DDS uses shared memory, so a process that is killed can stop a node for seconds",
            "see \"DDS\" in docs/ros.md",
        ));
    }
    let profile = std::env::var_os(PROFILE_VARIABLE).and_then(|path| fs::read_to_string(path).ok());
    if hears_only_listed_peers(&mapped_files(), &profile.unwrap_or_default()) {
        return Err(InputError::new(
            "with this profile, Humble's Fast DDS cannot hear a program on this computer that has the default one",
            "give each driver the same profile, and set PX4's UXRCE_DDS_PTCFG to 1",
        ));
    }
    Ok(())
}

/// A program with the default profile announces only its network addresses. An older Fast DDS
/// discards those of this computer that its own profile does not list, where a newer one uses loopback.
fn hears_only_listed_peers(mapped_files: &str, profile: &str) -> bool {
    let version = mapped_files.split_once("/libfastrtps.so.2.").map(|(_, rest)| rest);
    let minor = version.and_then(|it| it.split(['.', '\n']).next()?.parse::<u32>().ok());
    let transports = profile.matches("<transport_descriptor>").count();
    let is_closed = transports > 0 && profile.matches("<interfaceWhiteList>").count() == transports;
    is_closed && minor.is_some_and(|minor| minor < 10)
}

fn mapped_files() -> String {
    String::from_utf8_lossy(&fs::read("/proc/self/maps").unwrap_or_default()).into_owned()
}

fn has_mapped(file: &str) -> bool {
    mapped_files().contains(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_closed_profile_on_an_older_fast_dds_shuts_out_local_programs() {
        let closed = include_str!("../../config/dds/closed.xml");
        let open = include_str!("../../config/dds/open.xml");
        let (humble, jazzy) = ("/lib/libfastrtps.so.2.6.10\n", "/lib/libfastrtps.so.2.14.5\n");
        let cases = [(humble, closed), (humble, open), (humble, ""), (jazzy, closed), ("", closed)];
        let found = cases.map(|(files, profile)| hears_only_listed_peers(files, profile));
        assert_eq!(found, [true, false, false, false, false]);
    }

    #[test]
    fn a_profile_never_widens_the_network_nor_replaces_a_choice_that_it_cannot_keep() {
        let cases = [
            ("", Some(Profile::Open)),
            ("ROS_LOCALHOST_ONLY=0 ROS_STATIC_PEERS=base", Some(Profile::Open)),
            ("FASTRTPS_DEFAULT_PROFILES_FILE=", Some(Profile::Open)),
            ("ROS_LOCALHOST_ONLY=1 ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", Some(Profile::Closed)),
            ("ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", Some(Profile::Closed)),
            ("ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_STATIC_PEERS=base", None),
            ("ROS_LOCALHOST_ONLY=1 ROS_DISCOVERY_SERVER=base", None),
            ("FASTRTPS_DEFAULT_PROFILES_FILE=mine.xml", None),
            ("FASTDDS_BUILTIN_TRANSPORTS=LARGE_DATA", None),
        ];
        for (environment, profile) in cases {
            let variable = |name: &str| {
                let mut settings = environment.split(' ').filter_map(|it| it.split_once('='));
                settings.find(|(key, _)| *key == name).map_or("", |(_, value)| value).into()
            };
            assert_eq!(Profile::fitting(variable), profile, "{environment}");
        }
    }
}
