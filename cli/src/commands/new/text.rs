//! Puts a user's text into a template, so that it stays text.

/// A string that TOML and YAML both read as `text`.
pub(super) fn quoted(text: &str) -> String {
    // JSON leaves these as they are, and one of the two refuses them or takes them for a line break.
    let escape = |c: char| match c {
        '\u{7f}'..='\u{9f}' | '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
            format!("\\u{:04x}", u32::from(c))
        }
        _ => c.to_string(),
    };
    serde_json::Value::from(text).to_string().chars().map(escape).collect()
}

/// GitHub evaluates `${{` even between quotes, and the only escape is another expression.
pub(super) fn in_workflow(text: &str) -> String {
    quoted(&text.replace("${{", "${{ '$' }}{{"))
}

/// Fills the blank of each line that has one. What is filled in is not searched for blanks again.
pub(super) fn fill(template: &str, blanks: &[(&str, String)]) -> String {
    let line = |line: &str| match blanks.iter().find(|(blank, _)| line.contains(blank)) {
        Some((blank, text)) => line.replace(blank, text),
        None => line.to_owned(),
    };
    template.split_inclusive('\n').map(line).collect()
}
