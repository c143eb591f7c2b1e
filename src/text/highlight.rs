//! Colours code, by `class`es that start with `hl-`.

use std::sync::LazyLock;

use syntect::html::{ClassStyle, ClassedHTMLGenerator};
use syntect::parsing::SyntaxSet;
use syntect::util::LinesWithEndings;

/// The grammars are regular expressions, which are slow on very long lines.
const MAX_LINE_BYTES: usize = 500;

static GRAMMARS: LazyLock<SyntaxSet> = LazyLock::new(SyntaxSet::load_defaults_newlines);

/// `code` as HTML. None if the language is unknown, or a line is too long.
pub fn code(code: &str, language: &str) -> Option<String> {
    let nearest = match language {
        "ts" | "typescript" | "jsx" | "tsx" => "js",
        "shell" | "console" => "sh",
        other => other,
    };
    let grammar = GRAMMARS.find_syntax_by_token(nearest)?;
    let style = ClassStyle::SpacedPrefixed { prefix: "hl-" };
    let mut html = ClassedHTMLGenerator::new_with_class_style(grammar, &GRAMMARS, style);
    for line in LinesWithEndings::from(code) {
        let line = Some(line).filter(|line| line.len() <= MAX_LINE_BYTES)?;
        html.parse_html_for_line_which_includes_newline(line).ok()?;
    }
    Some(html.finalize())
}
