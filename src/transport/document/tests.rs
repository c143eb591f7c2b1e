//! The document pass on arbitrary text. `tests/api/costs.rs` holds it to real answers.

use std::sync::LazyLock;

use futures_util::FutureExt;
use proptest::prelude::*;

use super::*;

static DOCUMENTS: LazyLock<Documents> =
    LazyLock::new(|| Documents::new(&crate::graphql::sdl()).unwrap());

const SEEDS: &[&str] = &[
    r#"query Q ( $n : Int = 3 $s : Boolean = true $f : PostFilter = { tag : "a" } ) { posts ( first : $n filter : $f ) { nodes @skip ( if : $s ) { ... F } } } fragment F on Post { id ... on Node { id } }"#,
    r#"mutation ( $t : [String!] = [ "a" ] ) { createPost ( input : { blogId : 1 title : "t" body : """b""" tags : $t format : HTML } ) { post { id } } }"#,
    r#"subscription { ... on Subscription { postPublished ( after : null ) { cursor } } }"#,
    r#"{ node ( id : "x" ) { __typename ... on Blog { title } } __type ( name : "Post" ) { fields { name } } }"#,
];

const STRAYS: &[&str] = &[
    "",
    "{",
    "}",
    "[",
    "]",
    "(",
    ")",
    "...",
    "F",
    "on",
    "Nope",
    "Post",
    "Upload",
    "__Type",
    "$n",
    "$x",
    "@include",
    "null",
    "-1",
    "1e999",
    "99999999999999999999999",
    "\"\"\"",
    "\"\\ud800\"",
    "\"\\u{1}\"",
    "#",
    "é",
    "\"\"\"\n é\n\u{a0}x\"\"\"",
    "[Nope]",
    "[[1]]",
    "{a:$n}",
];

proptest! {
    #![proptest_config(crate::text::seeded(4000))]

    #[test]
    fn a_damaged_query_is_planned_or_refused_with_a_reason(
        seed in prop::sample::select(SEEDS),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(STRAYS)), 0..3),
    ) {
        let mut tokens: Vec<&str> = seed.split(' ').collect();
        for (at, stray) in &edits {
            *at.get_mut(&mut tokens) = stray;
        }
        match DOCUMENTS.plan(&tokens.join(" ").into(), None, Variables::new()).now_or_never().unwrap() {
            Ok(plan) => prop_assert!(plan.items <= 100),
            Err(request_error) => prop_assert!(!edits.is_empty() && !request_error.message().is_empty(), "{request_error:?}"),
        }
    }
}
