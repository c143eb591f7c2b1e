//! Finds the addresses in a body as it was written, whether that is Markdown or HTML.

const MAX_BYTES: usize = 1024;

/// Calls `change` on the address of each link, image or attribute, and substitutes what it returns.
pub fn replace(body: &str, change: impl Fn(&str) -> Option<String>) -> String {
    let mut changed = String::with_capacity(body.len());
    let mut copied = 0;
    for (at, _) in body.match_indices(['(', '<', '"', '\'', ' ']) {
        let ends: &[char] = match &body.as_bytes()[..=at] {
            [.., b']', b'(', b'<'] => &['>'],
            [.., b']', b'('] | [.., b']', b':', b' '] => &[')', ' ', '\n'],
            [.., b'=', b'"'] => &['"'],
            [.., b'=', b'\''] => &['\''],
            _ => continue,
        };
        let rest = &body[at + 1..];
        let address =
            rest[..rest.floor_char_boundary(MAX_BYTES)].split(ends).next().unwrap_or_default();
        if at >= copied
            && let Some(new) = change(address)
        {
            changed.extend([&body[copied..=at], &new]);
            copied = at + 1 + address.len();
        }
    }
    changed + &body[copied..]
}
