//! Turns message definitions into plain Rust structs, so that live topics and recordings share one
//! set of conversions, and recordings need no ROS.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fmt::Write;
use std::fs;

const STANDARD: &str = "src/formats/messages/standard.txt";

/// By names such as `std_msgs/Header`.
type Definitions = BTreeMap<String, String>;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=msg\ncargo::rerun-if-changed={STANDARD}");
    let mut definitions = Definitions::new();
    for line in statements(&fs::read_to_string(STANDARD)?.replace("\n  ", " ")) {
        let (name, fields) = line.split_once(": ").ok_or("a standard message has no name")?;
        definitions.insert(name.into(), fields.replace(", ", "\n") + "\n");
    }
    for entry in fs::read_dir("msg")? {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        definitions.insert(format!("goshawk/{name}"), fs::read_to_string(&path)?);
    }
    let mut code = String::new();
    for name in definitions.keys() {
        write_struct(&mut code, name, &definitions)?;
    }
    let kinds: Vec<_> =
        definitions.keys().map(|name| short_name(name).to_owned() + "::KIND").collect();
    writeln!(code, "pub(super) const KINDS: &[super::Kind] = &[{}];", kinds.join(", "))?;
    Ok(fs::write(std::env::var("OUT_DIR")? + "/messages.rs", code)?)
}

fn statements(text: &str) -> impl Iterator<Item = &str> {
    let bare = text.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
    bare.filter(|line| !line.is_empty())
}

/// Each statement's type and the rest.
fn members(text: &str) -> impl Iterator<Item = (&str, &str)> {
    statements(text).filter_map(|line| line.split_once(' '))
}

fn write_struct(code: &mut String, name: &str, all: &Definitions) -> Result<(), Box<dyn Error>> {
    let (package, short) = name.split_once('/').ok_or("a message has no package")?;
    let (mut fields, mut constants) = (String::new(), String::new());
    for (kind, rest) in members(&all[name]) {
        match rest.split_once('=') {
            Some((name, value)) => {
                writeln!(constants, "pub const {name}: {} = {value};", rust_type(kind))?
            }
            None => writeln!(fields, "pub r#{}: {},", rest.trim(), rust_type(kind))?,
        }
    }
    let mut schema = all[name].clone();
    for part in parts(name, all) {
        write!(schema, "{}\nMSG: {part}\n{}", "=".repeat(80), all[part])?;
    }
    Ok(writeln!(
        code,
        "#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
         pub(crate) struct {short} {{ {fields} }}
         impl {short} {{ {constants} }}
         impl Message for {short} {{
             const TYPE: &str = \"{package}/msg/{short}\";
             const SCHEMA: &str = {schema:?};
         }}"
    )?)
}

/// Every message that one is built from, however deep.
fn parts<'a>(name: &str, all: &'a Definitions) -> BTreeSet<&'a String> {
    let named = |kind: &str| all.keys().find(|known| short_name(known) == short_name(kind));
    let direct = members(&all[name]).filter_map(|(kind, _)| named(kind));
    direct.flat_map(|part| parts(part, all).into_iter().chain([part])).collect()
}

fn short_name(kind: &str) -> &str {
    let element = kind.split('[').next().unwrap_or(kind);
    element.rsplit('/').next().unwrap_or(element)
}

fn rust_type(kind: &str) -> String {
    let element = match short_name(kind) {
        "string" => "std::string::String".into(),
        "byte" => "u8".into(),
        other => other.replace("float", "f").replace("uint", "u"),
    };
    let element = element.strip_prefix("int").map_or(element.clone(), |bits| format!("i{bits}"));
    match kind.split_once('[').map(|(_, size)| size.trim_end_matches(']')) {
        None => element,
        Some("") => format!("Vec<{element}>"),
        // serde stops at 32 entries, and on the wire this is the same.
        Some("36") => format!("[[{element}; 6]; 6]"),
        Some(size) => format!("[{element}; {size}]"),
    }
}
