//! Expands the commands that the converter lacks: those that writers know from KaTeX, and their own.
//!
//! This happens on the text, so that the limits on a formula's length and depth apply to the result.

use std::borrow::Cow;
use std::collections::HashMap;

use super::MAX_BYTES;

const MAX_EXPANSIONS: usize = 1_000;
/// How many bytes the commands of one body may expand to.
const MAX_EXPANDED_BYTES: usize = 4 << 20;
const TOO_LONG: &str = "Its commands expand to too much text";
/// The converter cannot draw a frame, so `\boxed` asks for this colour, which is then replaced.
pub const BOX_COLOUR: &str = r#"style="color:#010203;""#;
const NUMBERED: [&str; 6] = ["equation}", "equation*", "align}", "align*", "gather}", "gather*"];

/// A command's number of arguments, and what it stands for.
fn built_in(name: &str) -> Option<(usize, &'static str)> {
    Some(match name {
        "boxed" => (1, r"{\color[HTML]{010203}{\displaystyle #1}}"),
        "fbox" => (1, r"{\color[HTML]{010203}\text{#1}}"),
        "textcolor" => (2, r"{\color{#1}#2}"),
        "colorbox" | "raisebox" => (2, r"\text{#2}"),
        "substack" => (1, r"\begin{subarray}{c}#1\end{subarray}"),
        "set" => (1, r"\{#1\}"),
        "Set" => (1, r"\left\{#1\right\}"),
        "Braket" => (1, r"\left\langle #1\right\rangle "),
        "mathclap" | "mathllap" | "mathrlap" | "mathnormal" | "smash" => (1, "{#1}"),
        "mbox" | "hbox" | "clap" | "llap" | "rlap" => (1, r"\text{#1}"),
        "pmb" => (1, r"\boldsymbol{#1}"),
        "pod" => (1, r"\quad(#1)"),
        "dotsb" | "dotsi" | "dotsm" => (0, r"\cdots "),
        "dotsc" | "dotso" => (0, r"\ldots "),
        "varinjlim" => (0, r"\mathop{\underrightarrow{\lim}}"),
        "varprojlim" => (0, r"\mathop{\underleftarrow{\lim}}"),
        "sgn" => (0, r"\operatorname{sgn}"),
        "sdot" => (0, r"\cdot "),
        "cr" => (0, r"\\"),
        "TeX" => (0, r"\text{TeX}"),
        "LaTeX" => (0, r"\text{LaTeX}"),
        "KaTeX" => (0, r"\text{KaTeX}"),
        // A formula has the size of the text around it, and the browser breaks its lines.
        "tiny" | "scriptsize" | "footnotesize" | "small" | "normalsize" | "large" | "Large"
        | "LARGE" | "huge" | "Huge" | "allowbreak" | "nobreak" => (0, ""),
        _ => return None,
    })
}

/// The commands that a body has defined so far. One formula's definitions hold in the later ones.
#[derive(Default)]
pub struct Macros {
    defined: HashMap<String, (usize, String)>,
    expanded_bytes: usize,
}

impl Macros {
    pub fn expand(&mut self, tex: &str) -> Result<String, String> {
        if tex.len() > MAX_BYTES {
            return Err("It is too long".into());
        }
        let (mut done, mut rest, mut tag) = (String::new(), tex.to_owned(), String::new());
        let is_numbered = NUMBERED.iter().any(|name| tex.contains(&format!(r"\begin{{{name}")));
        // A formula's only tag goes to its end, wherever it was written.
        let moves_tag = !is_numbered && tex.matches(r"\tag").count() == 1;
        for _ in 0..MAX_EXPANSIONS {
            if done.len() + rest.len() > MAX_BYTES {
                break;
            }
            let mut input = Input(&rest);
            let replacement = loop {
                let Some(token) = input.token() else { return Ok(done + &tag) };
                match self.replace(token, &mut input, is_numbered)? {
                    Some(text) if token == r"\tag" && moves_tag => tag = text,
                    Some(text) if matches!(token, r"\begin" | r"\end" | r"\color") => done += &text,
                    Some(text) => break text,
                    None => done += token,
                }
            };
            self.expanded_bytes += replacement.len();
            if self.expanded_bytes > MAX_EXPANDED_BYTES {
                break;
            }
            let mut next = replacement;
            join(&mut next, input.0);
            if runs_into(&done, &next) {
                done.push(' ');
            }
            rest = next;
        }
        Err(TOO_LONG.into())
    }

    /// What a token stands for, with the arguments that it takes from `input`. None if it stays.
    fn replace(
        &mut self,
        token: &str,
        input: &mut Input<'_>,
        is_numbered: bool,
    ) -> Result<Option<String>, String> {
        let Some(name) = token.strip_prefix('\\') else { return Ok(None) };
        let own = self.defined.get(name).map(|(count, text)| (*count, text.as_str()));
        if let Some((count, text)) = own.or_else(|| built_in(name)) {
            if own.is_none() && name == "smash" {
                input.option();
            }
            let arguments = (0..count).map(|_| input.argument()).collect::<Result<Vec<_>, _>>()?;
            return substitute(text, &arguments).map(Some);
        }
        Ok(Some(match name {
            "newcommand"
            | "renewcommand"
            | "providecommand"
            | "def"
            | "gdef"
            | "DeclareMathOperator" => {
                return self.define(name, input).map(|()| Some(String::new()));
            }
            "tag" if input.takes('*') => format!(r"\qquad\text{{{}}}", input.argument()?),
            "tag" if !is_numbered => format!(r"\qquad\text{{({})}}", input.argument()?),
            "label" if !is_numbered => input.argument().map(|_| String::new())?,
            "color" if input.0.starts_with("{#") => {
                let digits = input.argument()?.trim_start_matches('#');
                let times = if digits.len() == 3 { 2 } else { 1 };
                let digits: String = digits.chars().flat_map(|c| vec![c; times]).collect();
                format!(r"\color[HTML]{{{digits}}}")
            }
            "begin" | "end" => environment(name == "begin", input)?,
            _ => return Ok(None),
        }))
    }

    fn define(&mut self, how: &str, input: &mut Input<'_>) -> Result<(), String> {
        let star = if input.takes('*') { "*" } else { "" };
        let name = input.argument()?.trim().strip_prefix('\\');
        let name = name.ok_or("The name of a new command starts with a backslash")?;
        let mut count = match input.option() {
            Some(count) => count.trim().parse::<u8>().map_or(usize::MAX, usize::from),
            None => 0,
        };
        while input.takes('#') && input.token().is_some() {
            count = count.saturating_add(1);
        }
        if count > 9 || input.option().is_some() {
            return Err("A new command has up to nine arguments, and none is optional".into());
        }
        let text = match (how, input.argument()?) {
            ("DeclareMathOperator", text) => format!(r"\operatorname{star}{{{text}}}"),
            (_, text) => text.to_owned(),
        };
        self.defined.insert(name.to_owned(), (count, text));
        Ok(())
    }
}

/// The start or the end of an environment, under a name that the converter knows.
fn environment(is_start: bool, input: &mut Input<'_>) -> Result<String, String> {
    let name = input.argument()?;
    let known = match name {
        "split" | "alignedat" => "aligned",
        "alignat" => "align",
        "alignat*" => "align*",
        "smallmatrix" => "matrix",
        _ if name.ends_with("matrix*") => name.trim_end_matches('*'),
        _ => name,
    };
    if is_start && name.starts_with("align") && known != name {
        input.argument()?;
    } else if is_start && name.ends_with("matrix*") {
        input.option();
    }
    Ok(format!(r"\{}{{{known}}}", if is_start { "begin" } else { "end" }))
}

fn substitute(text: &str, arguments: &[&str]) -> Result<String, String> {
    let mut parts = text.split('#');
    let mut result = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let number = part.get(..1).and_then(|digit| digit.parse::<usize>().ok());
        let rest = match number.and_then(|number| arguments.get(number.checked_sub(1)?)) {
            Some(argument) => {
                join(&mut result, argument);
                Cow::Borrowed(&part[1..])
            }
            None => Cow::Owned(format!("#{part}")),
        };
        join(&mut result, &rest);
        if result.len() > MAX_BYTES {
            return Err(TOO_LONG.into());
        }
    }
    Ok(result)
}

/// Whether `next` would become part of the name of a command at the end of `text`.
fn runs_into(text: &str, next: &str) -> bool {
    let stem = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    stem.len() < text.len()
        && stem.ends_with('\\')
        && next.starts_with(|c: char| c.is_ascii_alphabetic())
}

fn join(text: &mut String, next: &str) {
    if runs_into(text, next) {
        text.push(' ');
    }
    *text += next;
}

/// The TeX that is still to be read.
struct Input<'a>(&'a str);

impl<'a> Input<'a> {
    /// A command, a comment or one character.
    fn token(&mut self) -> Option<&'a str> {
        let mut characters = self.0.chars();
        let length = match characters.next()? {
            '\\' => match self.0[1..].bytes().take_while(u8::is_ascii_alphabetic).count() {
                0 => 1 + characters.next().map_or(0, char::len_utf8),
                letters => 1 + letters,
            },
            '%' => self.0.find('\n').unwrap_or(self.0.len()),
            other => other.len_utf8(),
        };
        let (token, rest) = self.0.split_at(length);
        self.0 = rest;
        Some(token)
    }

    fn takes(&mut self, sign: char) -> bool {
        self.0.trim_start().strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    /// What is in square brackets, if those come next.
    fn option(&mut self) -> Option<&'a str> {
        let (option, rest) = self.0.trim_start().strip_prefix('[')?.split_once(']')?;
        self.0 = rest;
        Some(option)
    }

    /// One token, or what is in a pair of braces.
    fn argument(&mut self) -> Result<&'a str, String> {
        self.0 = self.0.trim_start();
        if !self.takes('{') {
            return Ok(self.token().ok_or("A command lacks its argument")?);
        }
        let (start, mut depth) = (self.0, 1);
        while depth > 0 {
            match self.token().ok_or("A brace is not closed")? {
                "{" => depth += 1,
                "}" => depth -= 1,
                _ => {}
            }
        }
        Ok(&start[..start.len() - self.0.len() - 1])
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_definition_holds_in_later_formulas() {
        let mut macros = Macros::default();
        let definitions = r"\newcommand{\pair}[2]{\langle#1,#2\rangle}\def\twice#1{\pair#1#1}";
        assert_eq!(macros.expand(definitions).unwrap(), "");
        assert_eq!(macros.expand(r"\twice{x}y").unwrap(), r"\langle x,x\rangle y");
    }

    #[test]
    fn a_tag_goes_to_the_end_unless_the_converter_places_it() {
        let expand = |tex| Macros::default().expand(tex).unwrap();
        assert_eq!(expand(r"\tag{1}x"), r"x\qquad\text{(1)}");
        let numbered = r"\begin{align}x\tag{1}\end{align}";
        assert_eq!(expand(numbered), numbered);
    }

    #[test]
    fn a_definition_that_never_ends_is_refused() {
        for tex in [r"\def\a{\a}\a", r"\def\a{\a\a}\a", r"\def\a#1{\a{#1#1}}\a x"] {
            assert_eq!(Macros::default().expand(tex).unwrap_err(), TOO_LONG);
        }
    }

    proptest! {
        #![proptest_config(testing::seeded(500))]

        #[test]
        fn any_text_expands_within_a_bound(
            tex in r"(\\def|\\a|\\boxed|\\tag|\\color|\\begin|\\newcommand|[{}#1*%é\[\]\\ ]){0,30}",
        ) {
            let length = Macros::default().expand(&tex).map_or(0, |tex| tex.len());
            prop_assert!(length <= 2 * MAX_BYTES);
        }
    }
}
