//! Turns TeX formulas into MathML.

mod macros;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use math_core::{LatexToMathML, MathCoreConfig, MathDisplay};

use self::macros::{BOX_COLOUR, Macros};
use super::limits::SizeLimit;
use super::warnings::{Warning, Warnings};

const MAX_BYTES: usize = 10_000;
/// The converter is recursive, and has no limit of its own.
const MAX_DEPTH: usize = 400;
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 128 << 10 } else { 16 << 10 };

const BOX_FRAME: &str = "style=\"border-top:1px solid;border-right:1px solid;border-bottom:1px solid;\
    border-left:1px solid;padding-top:0.3em;padding-right:0.3em;padding-bottom:0.3em;padding-left:0.3em\"";

static CONVERTER: LazyLock<LatexToMathML> = LazyLock::new(|| {
    // This allows accents such as `\widetilde`, which not every browser stretches.
    let config = MathCoreConfig { allow_unreliable_rendering: true, ..MathCoreConfig::default() };
    // Only a macro in the configuration can be refused.
    LatexToMathML::new(config).unwrap_or_default()
});

/// Converts the formulas of one body. Together they may use half of its HTML size limit.
pub struct Formulas {
    room: Option<usize>,
    macros: Macros,
}

impl Formulas {
    pub fn new(limit: SizeLimit) -> Self {
        Self { room: Some(limit.bytes / 2), macros: Macros::default() }
    }

    /// Returns unsanitised MathML. Returns None and adds a warning if `tex` must be shown as typed.
    pub fn convert(
        &mut self,
        tex: &str,
        is_block: bool,
        warnings: &mut Warnings,
    ) -> Option<String> {
        let room = self.room?;
        let mathml = self
            .macros
            .expand(&with_per_cent_signs(tex))
            .and_then(|tex| convert_checked(&tex, is_block))
            .map_err(|cause| warnings.add_with_cause(Warning::BadFormula, tex, &cause))
            .ok()?;
        self.room = room.checked_sub(mathml.len());
        if self.room.is_none() {
            warnings.add(Warning::TooManyFormulas, tex);
        }
        self.room.map(|_| mathml)
    }
}

/// In TeX `%` starts a comment, but after a digit or on the last line a writer means per cent.
fn with_per_cent_signs(tex: &str) -> String {
    let last_line = tex.trim_end().rfind('\n').unwrap_or(0);
    let mut escaped = String::with_capacity(tex.len());
    for (at, c) in tex.char_indices() {
        let is_sign = at >= last_line || escaped.ends_with(|c: char| c.is_ascii_digit());
        escaped.extend((c == '%' && is_sign && !escaped.ends_with('\\')).then_some('\\'));
        escaped.push(c);
    }
    escaped
}

/// The converter sometimes leaves `<` unescaped. We detect that by converting again with `>` in its
/// place and comparing the number of tags.
fn convert_checked(tex: &str, is_block: bool) -> Result<String, String> {
    let mathml = convert(tex, is_block)?;
    let tags = |mathml: &str| mathml.matches('<').count();
    if tex.contains('<') && tags(&convert(&tex.replace('<', ">"), is_block)?) != tags(&mathml) {
        return Err("A name in it has “<”".into());
    }
    Ok(mathml)
}

fn convert(tex: &str, is_block: bool) -> Result<String, String> {
    let depth = depth(tex);
    if tex.len() > MAX_BYTES || depth > MAX_DEPTH {
        return Err("It is too long, or nests too deeply".into());
    }
    let display = if is_block { MathDisplay::Block } else { MathDisplay::Inline };
    let stack = (depth + 4) * STACK_PER_LEVEL;
    let run = |tex: &str| {
        let convert = || CONVERTER.convert_with_local_state(tex, display);
        match stacker::maybe_grow(stack, stack, || catch_unwind(AssertUnwindSafe(convert))) {
            Ok(Ok(converted)) => Ok(converted.mathml.replace(BOX_COLOUR, BOX_FRAME)),
            Ok(Err(error)) => Err(error.error_message()),
            Err(_) => Err("It cannot be read".to_owned()),
        }
    };
    // TeX ignores a line break outside an environment, but writers expect one.
    let outer = outside_environments(tex);
    if outer.contains(r"\\") {
        let lines = if outer.contains('&') { "aligned" } else { "gather*" };
        if let Ok(mathml) = run(&format!(r"\begin{{{lines}}}{tex}\end{{{lines}}}")) {
            return Ok(mathml);
        }
    }
    run(tex)
}

fn outside_environments(tex: &str) -> String {
    let mut open: usize = 0;
    let is_outside = |part: &&str| {
        if part.starts_with("begin") {
            open += 1;
        } else if part.starts_with("end") {
            open = open.saturating_sub(1);
        }
        open == 0
    };
    tex.split_inclusive('\\').filter(is_outside).collect()
}

/// An upper bound on how deep `tex` nests. A command, subscript or superscript may enclose the rest
/// of its group.
fn depth(tex: &str) -> usize {
    let mut outer: Vec<usize> = Vec::new();
    let (mut depth, mut deepest) = (0, 0);
    let mut characters = tex.chars();
    while let Some(c) = characters.next() {
        match c {
            '{' => {
                outer.push(depth);
                depth += 1;
            }
            '}' => depth = outer.pop().unwrap_or(depth),
            '\\' => depth += usize::from(characters.next().is_some()),
            '%' => drop(characters.find(|&c| c == '\n')),
            '^' | '_' | '[' => depth += 1,
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_katex_users_commonly_write_is_rendered() {
        let formulas = r"\widetilde{x} ; \widecheck{x} ; \boxed{y} ; \fbox{a b} ; x \tag{1} ; x \tag*{a} ;
            x\label{a} ; \begin{aligned}a&=b\\c&=d\end{aligned}\tag{2} ; a\tag{1}\\b\tag{2} ;
            \textcolor{red}{x} ; \textcolor{#f00}{x} ; \color{#ff0000}x ; \sum_{\substack{a\\b}} ;
            \newcommand{\f}[1]{f(#1)}\f x ; \DeclareMathOperator*{\best}{best}\best_x ; \Set{x} ;
            \smash[b]{x} ; \mathclap{x} ; \mbox{if} ; \large x ; \LaTeX ; a\dotsb b ; \varinjlim ; \pmb x ;
            \begin{equation}\begin{split}a&=b\\&=c\end{split}\end{equation} ; \def\a{x} ;
            \begin{alignat}{2}a&b\end{alignat} ; \begin{smallmatrix}a\end{smallmatrix} ;
            \begin{pmatrix*}[r]a\end{pmatrix*}";
        for tex in formulas.split(';') {
            let mut warnings = Warnings::default();
            let mathml = Formulas::new(SizeLimit::of(tex)).convert(tex, true, &mut warnings);
            assert!(mathml.is_some(), "{:?}", warnings.into_sentences());
        }
    }

    #[test]
    fn a_box_keeps_its_frame_through_the_sanitiser() {
        let html =
            crate::render::html_of(r"$$\boxed{y}$$", entity::blog_post::BodyFormat::Markdown);
        assert!(html.unwrap().contains("border-bottom:1px solid"));
    }

    #[test]
    fn no_nesting_overflows_the_stack() {
        for (start, end) in [
            ("{", "}"),
            (r"\sqrt", ""),
            (r"\sqrt[", "]x"),
            (r"\frac a", ""),
            ("x^{", "}"),
            (r"\left(", r"\right)"),
            (r"\color{red}", ""),
            (r"\displaystyle", ""),
            (r"\not", ""),
            (r"\text{$", "$}"),
            (r"\begin{matrix}", r"\end{matrix}"),
            ("{%}\n", "}"),
            ("'", ""),
        ] {
            let nested = |times: usize| format!("{} x{}", start.repeat(times), end.repeat(times));
            for times in [10, 130, 199, 399, 3_000, 9_000] {
                let is_converted = convert(&nested(times), true).is_ok();
                assert!(!is_converted || depth(&nested(times)) <= MAX_DEPTH, "{start}");
            }
        }
        assert!(convert(&format!("{}x", r"\sqrt ".repeat(399)), true).is_ok());
    }
}
