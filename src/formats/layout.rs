//! Messages of numbers whose layout is only known at run time, as PX4's are: it changes with every
//! release, so it is read from the definitions that are installed, or that a recording carries.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Bounds what a definition can ask for.
const MAX_MESSAGE_BYTES: usize = 1 << 16;
const MAX_DEPTH: usize = 8;
const MAX_PREFIX_BYTES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Number {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Slot {
    offset: usize,
    count: usize,
    width: usize,
    number: Number,
}

/// Whether numbers sit at multiples of their size, as in CDR, or follow each other, as in a ULog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Aligned,
    Tight,
}

/// The offsets and types of one message type's fields.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    /// The message's own fields, by name. Those of the first element of a nested message are named
    /// `outer.inner`; later elements take up space, but are not named.
    slots: BTreeMap<String, Slot>,
    constants: BTreeMap<String, f64>,
    size: usize,
    /// Every field's type and name, which is what PX4 hashes.
    signature: String,
}

/// Bounds the work on one file's definitions, which are read again for each use of a nested type.
pub(crate) struct ParseBudget(Cell<usize>);

impl Default for ParseBudget {
    fn default() -> Self {
        /// In bytes of definitions: a hundred times what all of PX4's topics take.
        const MAX_READ: usize = 50 << 20;
        Self(Cell::new(MAX_READ))
    }
}

impl ParseBudget {
    /// Charges a text to the budget, and returns it unless the budget has run out.
    pub fn spend_on<'a>(&self, text: &'a str) -> Option<&'a str> {
        const MIN_COST: usize = 100;
        self.0.set(self.0.get().saturating_sub(text.len().max(MIN_COST)));
        (self.0.get() > 0).then_some(text)
    }
}

impl Layout {
    /// `definition_of` gives the text for a type's name: a field on each line, or between semicolons.
    pub fn parse(
        name: &str,
        packing: Packing,
        definition_of: &dyn Fn(&str) -> Option<String>,
    ) -> Option<Self> {
        let mut layout = Self::default();
        layout.add(name, packing, definition_of, 0, true, Some("")).map(|()| layout)
    }

    fn add(
        &mut self,
        name: &str,
        packing: Packing,
        definition_of: &dyn Fn(&str) -> Option<String>,
        depth: usize,
        signs: bool,
        prefix: Option<&str>,
    ) -> Option<()> {
        let text = definition_of(name).filter(|_| depth < MAX_DEPTH)?;
        let statements =
            text.lines().flat_map(|line| line.split('#').next().unwrap_or(line).split(';'));
        for (kind, rest) in
            statements.filter_map(|statement| statement.trim().split_once(char::is_whitespace))
        {
            if let Some((name, value)) = rest.split_once('=') {
                self.constants.extend(
                    value
                        .trim()
                        .parse()
                        .ok()
                        .filter(|_| depth == 0)
                        .map(|value| (name.trim().into(), value)),
                );
                continue;
            }
            let kind = kind.rsplit('/').next()?;
            let field = rest.split_whitespace().next()?;
            let (element, count) = match kind.split_once('[') {
                Some((element, count)) => (
                    element,
                    count
                        .strip_suffix(']')?
                        .parse()
                        .ok()
                        .filter(|count| *count <= MAX_MESSAGE_BYTES)?,
                ),
                None => (kind, 1),
            };
            if signs {
                self.signature += &format!("{kind} {field}\n");
            }
            let Some((number, width)) = primitive(element) else {
                let before = self.size;
                let outer =
                    (depth == 0 && field.len() <= MAX_PREFIX_BYTES).then(|| format!("{field}."));
                (0..count).try_for_each(|index| {
                    let prefix = outer.as_deref().filter(|_| index == 0);
                    self.add(
                        element,
                        packing,
                        definition_of,
                        depth + 1,
                        signs && index == 0,
                        prefix,
                    )
                    .filter(|()| self.size > before)
                })?;
                continue;
            };
            let offset = if packing == Packing::Aligned {
                self.size.next_multiple_of(width)
            } else {
                self.size
            };
            self.size = Some(offset + count * width).filter(|size| *size <= MAX_MESSAGE_BYTES)?;
            if let Some(prefix) = prefix {
                self.slots
                    .insert(format!("{prefix}{field}"), Slot { offset, count, width, number });
            }
        }
        Some(())
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn constant(&self, name: &str) -> Option<f64> {
        self.constants.get(name).copied()
    }

    /// The hash of the message format, as PX4 computes it.
    pub fn hash(&self) -> u32 {
        fnv1a(&self.signature)
    }
}

/// The 32-bit hash by which PX4 knows message formats and events.
pub(crate) fn fnv1a(text: &str) -> u32 {
    text.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

fn primitive(name: &str) -> Option<(Number, usize)> {
    Some(match name.trim_end_matches("_t") {
        "bool" | "char" | "byte" | "uint8" => (Number::Unsigned, 1),
        "uint16" => (Number::Unsigned, 2),
        "uint32" => (Number::Unsigned, 4),
        "uint64" => (Number::Unsigned, 8),
        "int8" => (Number::Signed, 1),
        "int16" => (Number::Signed, 2),
        "int32" => (Number::Signed, 4),
        "int64" => (Number::Signed, 8),
        "float" | "float32" => (Number::Float, 4),
        "double" | "float64" => (Number::Float, 8),
        _ => return None,
    })
}

/// One message of a [`Layout`], little-endian. Every field reads as a number, and as NaN if it is
/// not there.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    layout: Arc<Layout>,
    bytes: Vec<u8>,
}

impl Record {
    pub fn zeroed(layout: &Arc<Layout>) -> Self {
        Self { layout: layout.clone(), bytes: vec![0; layout.size] }
    }

    /// Bytes that are missing at the end read as missing fields.
    pub fn new(layout: &Arc<Layout>, bytes: &[u8]) -> Self {
        Self { layout: layout.clone(), bytes: bytes.to_vec() }
    }

    /// Wraps a serialised message. None unless it is of the layout's size, give or take CDR's
    /// padding.
    pub fn from_cdr(layout: &Arc<Layout>, bytes: &[u8]) -> Option<Self> {
        let [0, 1, _, _, body @ ..] = bytes else { return None };
        (layout.size..layout.size + 8).contains(&body.len()).then(|| Self::new(layout, body))
    }

    pub fn to_cdr(&self) -> Vec<u8> {
        let mut bytes = [&[0, 1, 0, 0], &self.bytes[..]].concat();
        bytes.resize(bytes.len().next_multiple_of(4), 0);
        bytes
    }

    fn element(&self, name: &str, index: usize) -> Option<f64> {
        let Slot { offset, width, number, .. } =
            *self.layout.slots.get(name).filter(|slot| index < slot.count)?;
        let mut raw = [0; 8];
        raw[..width].copy_from_slice(self.bytes.get(offset + index * width..)?.get(..width)?);
        let bits = u64::from_le_bytes(raw);
        let unused = 64 - 8 * width as u32;
        Some(match (number, width) {
            (Number::Unsigned, _) => bits as f64,
            (Number::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Number::Float, 4) => f32::from_bits(bits as u32).into(),
            (Number::Float, _) => f64::from_bits(bits),
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.layout.slots.contains_key(name)
    }

    pub fn number(&self, name: &str) -> f64 {
        self.element(name, 0).unwrap_or(f64::NAN)
    }

    pub fn numbers<const N: usize>(&self, name: &str) -> [f64; N] {
        std::array::from_fn(|index| self.element(name, index).unwrap_or(f64::NAN))
    }

    pub fn flag(&self, name: &str) -> bool {
        self.number(name) > 0.0
    }

    pub fn text(&self, name: &str) -> String {
        let codes = (0..).map_while(|index| self.element(name, index).filter(|code| *code > 0.0));
        codes.map(|code| char::from(code as u8)).collect()
    }

    /// Sets the elements of a field. A field that this release lacks is ignored.
    pub fn with_all(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let Some(&Slot { offset, count, width, number }) = self.layout.slots.get(name) else {
            return self;
        };
        for (place, value) in self.bytes[offset..].chunks_exact_mut(width).take(count).zip(values) {
            let bits = match (number, width) {
                (Number::Float, 4) => (value as f32).to_bits().into(),
                (Number::Float, _) => value.to_bits(),
                _ => value as i64 as u64,
            };
            place.copy_from_slice(&bits.to_le_bytes()[..width]);
        }
        self
    }

    pub fn with(self, name: &str, value: impl Into<f64>) -> Self {
        self.with_all(name, [value.into()])
    }

    pub fn with_each(self, names: &[&str], value: impl Into<f64> + Copy) -> Self {
        names
            .iter()
            .fold(self, |record, name| record.with_all(name, std::iter::repeat(value.into())))
    }

    pub fn with_text(self, name: &str, text: &str) -> Self {
        self.with_all(name, text.bytes().map(f64::from))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(packing: Packing) -> Arc<Layout> {
        let definition_of = |name: &str| match name {
            "Outer" => Some("uint8 ONE = 1\nint8 a # note\nInner[2] b\nfloat32[2] c".into()),
            "Inner" => Some("uint32_t x;uint8_t y;".into()),
            _ => Some("Endless again".into()),
        };
        assert_eq!(Layout::parse("Endless", packing, &definition_of), None);
        Layout::parse("Outer", packing, &definition_of).unwrap().into()
    }

    #[test]
    fn fields_lie_where_each_packing_puts_them() {
        for (packing, offset) in [(Packing::Aligned, 20), (Packing::Tight, 11)] {
            let record = Record::zeroed(&layout(packing)).with("a", -2).with_all("c", [0.5, 1.0]);
            assert_eq!(
                (record.bytes[0], &record.bytes[offset..]),
                (254, &[0, 0, 0, 63, 0, 0, 128, 63][..])
            );
            assert_eq!((record.number("a"), record.numbers("c")), (-2.0, [0.5, 1.0]));
            assert!(record.number("absent").is_nan());
        }
    }

    #[test]
    fn a_long_definition_in_a_long_array_is_given_up_once_the_allowance_is_spent() {
        let (budget, reads) = (ParseBudget::default(), Cell::new(0));
        let inner = format!("uint8 a #{}", " ".repeat(1 << 20));
        let definition_of = |name: &str| {
            reads.set(reads.get() + 1);
            budget
                .spend_on(if name == "Outer" { "Inner[60000] all" } else { &inner })
                .map(String::from)
        };
        assert_eq!(
            (Layout::parse("Outer", Packing::Tight, &definition_of), reads.get()),
            (None, 51)
        );
    }
}
