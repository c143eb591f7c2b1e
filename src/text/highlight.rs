//! Syntax highlighting: wraps code in `<span>`s whose classes start with `hl-`.

use std::sync::LazyLock;
use std::time::Instant;

use syntect::html::{ClassStyle, line_tokens_to_classed_spans};
use syntect::parsing::{ParseState, ScopeStack, SyntaxSet};
use syntect::util::LinesWithEndings;

use super::limits::SizeLimit;

/// The grammars are regular expressions, which are slow on very long lines.
const MAX_LINE_BYTES: usize = 500;
const MAX_CODE_BYTES: usize = 64 << 10;

static GRAMMARS: LazyLock<SyntaxSet> = LazyLock::new(SyntaxSet::load_defaults_newlines);

/// `code` as HTML. None if the language is unknown, if the code or one of its lines is too long, if
/// the HTML would pass the size limit for rendering a post, or if `deadline` passes between lines.
pub fn code(code: &str, language: &str, deadline: Instant) -> Option<String> {
    let lines = || LinesWithEndings::from(code);
    if code.len() > MAX_CODE_BYTES || lines().any(|line| line.len() > MAX_LINE_BYTES) {
        return None;
    }
    let nearest = match language {
        "ts" | "typescript" | "jsx" | "tsx" => "js",
        "shell" | "console" => "sh",
        other => other,
    };
    let grammar = GRAMMARS.find_syntax_by_token(nearest)?;
    let style = ClassStyle::SpacedPrefixed { prefix: "hl-" };
    let limit = SizeLimit::of(code);
    let (mut parser, mut scopes) = (ParseState::new(grammar), ScopeStack::new());
    let mut html = String::new();
    let mut open_spans = 0;
    for line in lines() {
        if html.len() > limit.bytes || Instant::now() >= deadline {
            return None;
        }
        let changes = parser.parse_line(line, &GRAMMARS).ok()?;
        let (spans, opened) =
            line_tokens_to_classed_spans(line, &changes, style, &mut scopes).ok()?;
        html += &spans;
        open_spans += opened;
    }
    html.extend((0..open_spans).map(|_| "</span>"));
    limit.check(html).ok()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn unhurried(code: &str, language: &str) -> Option<String> {
        super::code(code, language, Instant::now() + Duration::from_secs(3_600))
    }

    #[test]
    fn code_that_would_grow_too_much_is_left_plain() {
        let line = format!("{}\n", "[a]".repeat(100));
        let html = unhurried(&line, "py").unwrap();
        assert!(html.len() > 100 * line.len());
        assert_eq!(html.matches("<span").count(), html.matches("</span>").count());
        assert_eq!(unhurried(&line.repeat(10), "py"), None);
    }

    #[test]
    fn very_long_code_is_left_plain() {
        let line = format!("{}\n", "a".repeat(255));
        assert!(unhurried(&line.repeat(256), "txt").is_some());
        assert_eq!(unhurried(&line.repeat(257), "txt"), None);
    }

    #[test]
    fn code_is_left_plain_after_the_deadline() {
        assert_eq!(super::code("let a = 1;\n", "rs", Instant::now()), None);
    }
}
