//! ROS messages as plain structs, their bytes, and what they mean to the core.

mod basics;
mod beliefs;
mod decisions;
mod estimates;
mod findings;
mod frames;
mod markers;
mod sensors;
mod sites;
mod status;
#[cfg(test)]
mod tests;

use byteorder::{BigEndian, LittleEndian};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use sensors::Sensor;

/// The message structs, which `build.rs` generates from `msg/` and `standard.txt`.
pub(crate) mod msg {
    #![allow(dead_code, reason = "a message keeps all its fields and constants, used or not")]
    use serde::{Deserialize, Serialize};

    use super::Message;

    include!(concat!(env!("OUT_DIR"), "/messages.rs"));
}

/// A message's type and schema.
pub(crate) type Kind = (&'static str, &'static str);

/// Looks up a message type's schema. None for a type that Goshawk does not use.
pub(crate) fn recorded_kind(message_type: &str) -> Option<Kind> {
    msg::KINDS.iter().copied().find(|(known, _)| *known == message_type)
}

/// A ROS message that can be serialised as CDR without ROS.
pub(crate) trait Message: Serialize + DeserializeOwned + Default {
    const TYPE: &str;
    /// Its definition with those of its parts, as rosbag2 stores it.
    const SCHEMA: &str;
    const KIND: Kind = (Self::TYPE, Self::SCHEMA);

    fn to_cdr(&self) -> Vec<u8> {
        let mut bytes = vec![0, 1, 0, 0];
        // Writing plain fields to memory cannot fail.
        let _ = cdr_encoding::to_writer::<_, LittleEndian, _>(&mut bytes, self);
        bytes
    }

    fn from_cdr(bytes: &[u8]) -> Option<Self> {
        let decoded = match bytes {
            [0, 0, _, _, body @ ..] => cdr_encoding::from_bytes::<Self, BigEndian>(body),
            [0, 1, _, _, body @ ..] => cdr_encoding::from_bytes::<Self, LittleEndian>(body),
            _ => return None,
        };
        decoded.ok().map(|(message, _)| message)
    }
}
