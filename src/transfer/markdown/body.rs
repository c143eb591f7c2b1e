//! What a static site generator would have done to a body, as far as it can be done here.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::transfer::addresses;

/// Turns Jekyll's `highlight` blocks into fenced code, and drops its `raw` marks.
pub fn without_templates(source: &str, warn: &mut impl FnMut(&str)) -> String {
    let mut body = String::with_capacity(source.len());
    let (mut rest, mut is_raw, mut has_templates) = (source.trim_start_matches('\n'), false, false);
    while let Some((before, (tag, after))) =
        rest.split_once("{%").and_then(|(before, inside)| Some((before, inside.split_once("%}")?)))
    {
        has_templates |= !is_raw && before.contains("{{");
        body += before;
        let words: Vec<&str> = tag.trim_matches('-').split_whitespace().take(2).collect();
        match (&words[..], is_raw) {
            (["raw"], false) | (["endraw"], true) => is_raw = !is_raw,
            (["highlight", language], false) => body += &format!("```{language}"),
            (["endhighlight"], false) => body += "```",
            _ => {
                has_templates |= !is_raw;
                body += &format!("{{%{tag}%}}");
            }
        }
        rest = after;
    }
    if has_templates || rest.contains("{{") {
        warn("template tags such as {{ … }} are kept as text");
    }
    (body + rest).replace("{{ site.baseurl }}", "").replace("{{site.baseurl}}", "")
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

/// None if it leads out of the folder.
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
