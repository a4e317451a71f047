//! A short name that is copied like a number.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label([u8; Self::LONGEST]);

impl Label {
    /// In bytes.
    pub const LONGEST: usize = 32;

    /// None if it is too long.
    pub fn new(name: &str) -> Option<Self> {
        let mut bytes = [0; Self::LONGEST];
        bytes.get_mut(..name.len())?.copy_from_slice(name.as_bytes());
        Some(Self(bytes))
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }
}
