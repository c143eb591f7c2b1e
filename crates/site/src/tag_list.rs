//! Tags as a writer types them, with commas between them.

use std::collections::HashSet;

/// Splits a field of tags. Exact repeats are dropped before they are copied: a field of commas would
/// make millions of them.
pub fn split(text: &str) -> Vec<String> {
    // Far more than a post may have, so that the limit on tags still refuses the rest.
    const MAX_READ: usize = 10_000;
    let mut seen: HashSet<&str> = HashSet::new();
    let distinct =
        text.split([',', '，', '、', '､', '﹐', '،', '፣']).filter(|tag| seen.insert(tag));
    distinct.take(MAX_READ).map(str::to_owned).collect()
}
