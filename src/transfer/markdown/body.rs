//! What a static site generator would have done to a body, as far as it can be done here.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::transfer::addresses;

/// Turns Jekyll's `highlight` blocks into fenced code, and drops its `raw` marks and comments.
pub fn without_templates(source: &str, warn: &mut impl FnMut(&str)) -> String {
    #[derive(Clone, Copy, PartialEq)]
    enum Within {
        Text,
        Raw,
        Comment,
    }
    let mut body = String::with_capacity(source.len());
    let (mut rest, mut within, mut has_templates) =
        (source.trim_start_matches('\n'), Within::Text, false);
    loop {
        let next = rest
            .split_once("{%")
            .and_then(|(before, inside)| Some((before, inside.split_once("%}")?)));
        let before = next.map_or(rest, |(before, _)| before);
        match within {
            Within::Text => {
                let text = before.replace("{{ site.baseurl }}", "").replace("{{site.baseurl}}", "");
                has_templates |= text.contains("{{");
                body += &text;
            }
            Within::Raw => body += before,
            Within::Comment => {}
        }
        let Some((_, (tag, after))) = next else { break };
        let words: Vec<&str> = tag.trim_matches('-').split_whitespace().take(2).collect();
        match (&words[..], within) {
            (["raw"], Within::Text) => within = Within::Raw,
            (["comment"], Within::Text) => {
                warn("a template comment, which readers never saw, was left out");
                within = Within::Comment;
            }
            (["endraw"], Within::Raw) | (["endcomment"], Within::Comment) => within = Within::Text,
            (["highlight", language], Within::Text) => body += &format!("```{language}"),
            (["endhighlight"], Within::Text) => body += "```",
            (_, Within::Comment) => {}
            _ => {
                has_templates |= within == Within::Text;
                body += &format!("{{%{tag}%}}");
            }
        }
        rest = after;
    }
    if has_templates {
        warn("template tags such as {{ … }} are kept as text");
    }
    body
}

/// Takes a `# Heading` off the start of a body.
pub fn take_heading(body: &mut String) -> Option<String> {
    let (first, rest) = body.trim_start().split_once('\n').unwrap_or((body.trim(), ""));
    let title = first.strip_prefix("# ")?.trim().to_owned();
    *body = rest.trim_start_matches('\n').to_owned();
    Some(title)
}

/// Points each mention of an image in the folder to where that image is now served.
pub fn with_images(body: &str, post: &Path, served_at: &HashMap<PathBuf, String>) -> String {
    let folder = post.parent().unwrap_or(Path::new(""));
    addresses::replace(body, |address| {
        let address = percent_decode_str(address.split(['?', '#']).next()?).decode_utf8().ok()?;
        let bases: Vec<PathBuf> = match address.starts_with('/') {
            true => folder
                .ancestors()
                .flat_map(|root| [root.to_owned(), root.join("static")])
                .chain(["content".into()])
                .collect(),
            false => vec![folder.to_owned(), folder.join(super::stem(post)), PathBuf::new()],
        };
        bases.iter().find_map(|base| {
            served_at.get(&resolve(base, address.trim_start_matches('/'))?).cloned()
        })
    })
}

/// Joins `address` to `base`; None if that leads out of the folder.
fn resolve(base: &Path, address: &str) -> Option<PathBuf> {
    let mut path = base.to_owned();
    for step in Path::new(address).components() {
        match step {
            Component::Normal(name) => path.push(name),
            Component::ParentDir => path.pop().then_some(())?,
            _ => {}
        }
    }
    Some(path)
}
