//! What HTML may stay in a post, and in a comment.

use std::borrow::Cow;
use std::sync::LazyLock;

use ammonia::Builder;

pub static POST: LazyLock<Builder<'static>> = LazyLock::new(|| {
    let mut rules = Builder::default();
    rules
        .add_tags(["input", "section", "tfoot", "address"])
        .rm_tags(["map", "area", "nav", "header", "footer", "article", "aside"])
        .add_generic_attributes(["dir"])
        .add_tag_attributes("a", ["id", "aria-label"])
        .add_tag_attributes("li", ["id"])
        .add_tag_attributes("code", ["class"])
        .add_tag_attributes("details", ["open"])
        .add_tag_attributes("input", ["checked"])
        .add_allowed_classes("section", ["footnotes"])
        .add_allowed_classes("sup", ["footnote-ref"])
        // The only input is a task list's box.
        .set_tag_attribute_value("input", "type", "checkbox")
        .set_tag_attribute_value("input", "disabled", "")
        .link_rel(None)
        .attribute_filter(keep_own_names);
    rules
});

pub static COMMENT: LazyLock<Builder<'static>> = LazyLock::new(|| {
    let mut rules = Builder::empty();
    rules
        .add_tags(["p", "br", "a", "em", "strong", "del", "code", "pre", "blockquote", "hr"])
        .add_tags(["ul", "ol", "li"])
        .add_tag_attributes("a", ["href"])
        .link_rel(Some("nofollow ugc"));
    rules
});

/// Lets through only the `id`s of footnotes and the `class` that names a code block's language,
/// so that a post cannot pose as a part of the page around it.
fn keep_own_names<'v>(element: &str, attribute: &str, value: &'v str) -> Option<Cow<'v, str>> {
    let keep = match (element, attribute) {
        (_, "id") => value.starts_with("fn-") || value.starts_with("fnref-"),
        ("code", "class") => value.starts_with("language-") && !value.contains(char::is_whitespace),
        _ => true,
    };
    keep.then_some(Cow::Borrowed(value))
}
