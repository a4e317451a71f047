//! A result on standard output: JSON for programs, or the same fields laid out for people.

use std::io::Write;

use serde_json::Value;

use super::CommandResult;
use crate::error::{printable, printable_line};

pub(super) fn print(CommandResult { result, text, .. }: &CommandResult, json: bool) {
    let text = if json {
        format!("{result:#}\n")
    } else {
        text.clone().unwrap_or_else(|| lay_out(result))
    };
    // A reader that has gone away, like `head`, is no failure of ours.
    let _ = std::io::stdout().write_all(printable(&text).as_bytes());
}

fn lay_out(result: &Value) -> String {
    let fields = || result.as_object().into_iter().flatten();
    let width = fields().map(|(name, _)| name.len()).max().unwrap_or(0);
    let field = |(name, value): (&String, &Value)| match value.as_array().map(Vec::as_slice) {
        Some([]) => String::new(),
        Some(rows @ [Value::Object(_), ..]) => format!("{name}\n{}", table(rows)),
        Some(lines @ [Value::String(_), ..]) if name == "warnings" => {
            lines.iter().map(|line| format!("{:width$}  {}\n", "warning", inline(line))).collect()
        }
        _ => format!("{name:width$}  {}\n", inline(value)),
    };
    fields().map(field).collect()
}

fn table(rows: &[Value]) -> String {
    let names: Vec<&String> = rows[0].as_object().into_iter().flat_map(|row| row.keys()).collect();
    let header = names.iter().map(|name| name.to_string()).collect();
    let body = rows.iter().map(|row| names.iter().map(|name| inline(&row[name])).collect());
    let cells: Vec<Vec<String>> = [header].into_iter().chain(body).collect();
    let width =
        |column: usize| cells.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &Vec<String>| {
        let padded =
            row.iter().enumerate().map(|(column, cell)| format!("  {cell:0$}", width(column)));
        padded.collect::<String>().trim_end().to_owned() + "\n"
    };
    cells.iter().map(line).collect()
}

fn inline(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => printable_line(text),
        Value::Number(number) if number.is_f64() => {
            let number = number.as_f64().unwrap_or_default();
            let decimals = if number.abs() < 1.0 { 3 } else { 2 };
            format!("{number:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Value::Object(estimate) if estimate.contains_key("ci95") => {
            format!("{} {}", inline(&estimate["value"]), inline(&estimate["ci95"]))
        }
        Value::Object(members) => {
            let given = members.iter().filter(|(_, value)| !value.is_null());
            given
                .map(|(name, value)| format!("{name} {}", inline(value)))
                .collect::<Vec<_>>()
                .join(", ")
        }
        other => other.to_string(),
    }
}
