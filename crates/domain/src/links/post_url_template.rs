//! A blog's template for the URLs at which another front end shows its posts.

use entity::PostId;
use infra::ids::PublicId;
use infra::validation::{Field, FieldErrors};
use text::web_address;

use super::encode;
use crate::FieldErrorCode;

const TEMPLATE: Field =
    Field { name: "postUrlTemplate", label: "The post URL template", max_characters: 500 };
const PLACEHOLDERS: [&str; 3] = ["{slug}", "{id}", "{blog}"];

pub fn fill(template: &str, blog_slug: &str, post: PostId, slug: &str) -> String {
    let values = [encode(slug).to_string(), post.encode(), encode(blog_slug).to_string()];
    let pairs = PLACEHOLDERS.into_iter().zip(values);
    pairs.fold(template.to_owned(), |url, (name, value)| url.replace(name, &value))
}

/// The template as it is stored, in ASCII. None if it is blank or wrong.
pub fn parse(errors: &mut FieldErrors, raw: &str) -> Option<String> {
    let raw = errors.optional_line(&TEMPLATE, Some(raw)).filter(|_| !errors.has(TEMPLATE.name))?;
    let report = |fault: &str| {
        errors.add(TEMPLATE.name, FieldErrorCode::Invalid, format!("{} {fault}.", TEMPLATE.label));
    };
    normalise(&raw).map_err(report).ok()
}

fn normalise(raw: &str) -> Result<String, &'static str> {
    let url = web_address::parse(raw).ok_or(
        "must be an http or https URL without spaces or a password, such as https://example.com/posts/{slug}",
    )?;
    if web_address::host(&url).contains(['{', '}']) {
        return Err("cannot have a placeholder in its host name");
    }
    // The parser encodes the braces in a path.
    let template = url.as_str().replace("%7B", "{").replace("%7D", "}");
    let rest =
        PLACEHOLDERS.into_iter().fold(template.clone(), |rest, name| rest.replace(name, " "));
    if rest.contains(['{', '}']) {
        Err("can have only the placeholders {slug}, {id} and {blog}")
    } else if !template.contains("{slug}") && !template.contains("{id}") {
        Err("must contain {slug} or {id}")
    } else if PLACEHOLDERS.iter().any(|name| template.matches(name).count() > 1) {
        Err("can have each placeholder only once")
    } else {
        Ok(template)
    }
}
