use super::*;

/// Studies take too long to be run by a test, as the manual's other commands are.
#[test]
fn every_study_that_the_manual_quotes_is_a_command() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/performance.md"))
        .unwrap();
    let quoted: Vec<_> = page.split('`').filter(|it| it.starts_with("goshawk study ")).collect();
    assert!(quoted.len() >= 10);
    for command in quoted {
        assert!(Arguments::try_parse_from(command.split_whitespace()).is_ok(), "{command}");
    }
}
