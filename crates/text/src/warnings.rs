//! Warnings for the writer about parts of a body that are not shown as written.

use std::collections::BTreeMap;

/// How much of an example is quoted.
const EXAMPLE_CHARACTERS: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Warning {
    RemovedWithContent,
    RemovedTag,
    RemovedAttribute,
    RemovedAddress,
    NoScheme,
    NoMailto,
    ReservedAnchor,
    Comment,
    Frame,
    BadFormula,
    TooManyFormulas,
    UnusedFootnote,
    UnusedLink,
    ExtraCells,
    FenceLine,
}

/// Collects one sentence for each kind of warning, quoting its first example.
#[derive(Debug, Default)]
pub struct Warnings(BTreeMap<Warning, String>);

impl Warnings {
    pub fn add(&mut self, warning: Warning, example: &str) {
        self.0.entry(warning).or_insert_with(|| warning.sentence(&shortened(example.trim())));
    }

    /// Like [`Self::add`], with an error message from a library as the cause.
    pub fn add_with_cause(&mut self, warning: Warning, example: &str, cause: &str) {
        self.0.entry(warning).or_insert_with(|| {
            let sentence = warning.sentence(&shortened(example.trim()));
            format!("{}: {:.200}.", sentence.trim_end_matches('.'), cause.trim_end_matches('.'))
        });
    }

    pub fn into_sentences(self) -> Vec<String> {
        self.0.into_values().collect()
    }
}

/// Whether a warning is about something that a reader would not miss.
pub fn is_minor(sentence: &str) -> bool {
    let minor = [
        Warning::RemovedTag,
        Warning::RemovedAttribute,
        Warning::Comment,
        Warning::UnusedLink,
        Warning::UnusedFootnote,
        Warning::FenceLine,
    ];
    minor
        .iter()
        .any(|warning| warning.sentence("\0").split('\0').all(|part| sentence.contains(part)))
}

fn shortened(example: &str) -> String {
    let start: String = example.chars().take(EXAMPLE_CHARACTERS).collect();
    let rest = if start.len() < example.len() { "…" } else { "" };
    super::clean_line(&start) + rest
}

impl Warning {
    fn sentence(self, example: &str) -> String {
        match self {
            Self::RemovedWithContent => format!(
                "A <{example}> element is left out with all that is in it. To show it, put it in a code block."
            ),
            Self::RemovedTag => {
                format!(
                    "Some HTML tags, such as <{example}>, are left out, but their text is shown."
                )
            }
            Self::RemovedAttribute => {
                format!("Some HTML attributes, such as “{example}”, are left out.")
            }
            Self::RemovedAddress => {
                format!(
                    "The address of {example} is left out, because it is not of a kind that is safe."
                )
            }
            Self::NoScheme => format!(
                "The link to “{example}” leads to a page of this blog, because it does not start with https://."
            ),
            Self::NoMailto => format!(
                "The link to “{example}” opens no email, because it does not start with mailto:."
            ),
            Self::ReservedAnchor => {
                format!("The anchor “{example}” is left out, because the page uses names like it.")
            }
            Self::Comment => format!("HTML comments, such as “{example}”, are not shown."),
            Self::Frame => {
                format!(
                    "The frame for “{example}” is shown as a link, because that site cannot be embedded."
                )
            }
            Self::BadFormula => format!("The formula “{example}” is shown as typed."),
            Self::TooManyFormulas => {
                format!(
                    "There are too many formulas, so those from “{example}” on are shown as typed."
                )
            }
            Self::UnusedFootnote => format!(
                "The footnote “{example}” is not shown, because nothing refers to it or another has its name."
            ),
            Self::UnusedLink => {
                format!(
                    "The line that starts “[{example}]:” is not shown, because it defines a link that is not used."
                )
            }
            Self::FenceLine => format!(
                "“{example}” is not shown, because the first line of a code block only names its language."
            ),
            Self::ExtraCells => {
                format!(
                    "The table cell “{example}” is not shown, because its row is longer than the first."
                )
            }
        }
    }
}
