//! A query's cost, known before it runs, is never below what it really returns.

use proptest::prelude::*;

use crate::support::*;

/// For each type: its leaf, and its fields that lead on, each with its type.
fn ways(ty: &str) -> (&'static str, &'static [(&'static str, &'static str)]) {
    match ty {
        "Query" => (
            "__typename",
            &[
                ("blogs", "Blog*"),
                ("posts", "Post*"),
                ("users", "User*"),
                ("viewer", "User"),
                ("node(id: $id)", "Node"),
            ],
        ),
        "Node" => ("id", &[("... on Blog", "Blog"), ("... on Post", "Post")]),
        "User" => ("username", &[("blogs", "Blog*"), ("posts", "Post*")]),
        "Blog" => (
            "title",
            &[
                ("owner", "User"),
                ("posts", "Post*"),
                ("members", "Member"),
                ("... on Node", "Node"),
            ],
        ),
        "Member" => ("role", &[("user", "User")]),
        "Post" => ("title", &[("blog", "Blog"), ("author", "User"), ("comments", "Comment*")]),
        _ => ("id", &[("post", "Post"), ("replyTo", "Comment")]),
    }
}

/// Writes a query from a list of random choices. Every connection item selects `item`.
struct Writer {
    choices: std::vec::IntoIter<usize>,
    fragments: String,
}

impl Writer {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.choices.next().unwrap_or(0) % options.len()]
    }

    fn selection(&mut self, ty: &str, depth: usize) -> String {
        let (leaf, onward) = ways(ty);
        let count = if depth == 0 { 0 } else { self.pick(&[1, 1, 2]) };
        (0..count).fold(leaf.to_owned(), |all, _| {
            let way = self.pick(onward);
            let field = self.field(way, depth);
            let name = format!("F{}", self.fragments.len());
            let directive = self.pick(&["", "", "@include(if: $yes)", "@skip(if: $yes)"]);
            match self.pick(&["plain", "twice", "inline", "named"]) {
                "plain" => format!("{all} {field}"),
                "twice" => format!("{all} {field} {field}"),
                "inline" => format!("{all} ... {directive} {{ {field} }}"),
                _ => {
                    self.fragments += &format!("fragment {name} on {ty} {{ {field} }}");
                    format!("{all} ...{name} {directive} ...{name}")
                }
            }
        })
    }

    fn field(&mut self, (field, ty): (&str, &str), depth: usize) -> String {
        let inner = self.selection(ty.trim_end_matches('*'), depth - 1);
        if !ty.ends_with('*') {
            return format!("{field} {{ {inner} }}");
        }
        let (alias, size) = self.pick(&[
            ("a", "first: 2"),
            ("b", "last: 3"),
            ("c", "first: $given"),
            ("d", "first: $preset"),
            ("e", "first: $absent"),
            ("f", "first: null"),
        ]);
        let (nodes, edges) = (
            format!("nodes {{ item: __typename {inner} }}"),
            format!("edges {{ node {{ item: __typename {inner} }} }}"),
        );
        let items = self.pick(&[&nodes, &edges, &format!("{nodes} again: {nodes}")]).clone();
        format!("{field}_{alias}: {field}({size}) {{ {items} }}")
    }
}

#[tokio::test]
async fn the_cost_of_a_generated_query_covers_the_items_that_it_returns() {
    let app = TestApp::start().await;
    app.sample_data(3, 70).await;
    let root = app.admin("root").await;
    let blog =
        root.field("blogs { nodes { id } }").await["nodes"][0]["id"].as_str().unwrap().to_owned();
    root.add_member(&blog, "root", "EDITOR").await;
    let (mut exact, mut returned) = (0, 0);

    for choices in samples(150, prop::collection::vec(0..60_usize, 100)) {
        let mut writer = Writer { choices: choices.into_iter(), fragments: String::new() };
        let uses = "a: node(id: $id) @include(if: $yes) { id } b: blogs(first: $given, last: $absent) { __typename } c: blogs(first: $preset) { __typename }";
        let declared =
            "$id: ID!, $yes: Boolean = true, $given: Int = 1, $preset: Int = 4, $absent: Int";
        let query = format!(
            "query({declared}) {{ {uses} {} }} {}",
            writer.selection("Query", 3),
            writer.fragments
        );

        let answer = root.run(&query, json!({ "id": blog, "given": 5 })).await;

        if answer.outcome() != "LIMIT_EXCEEDED" {
            let (items, cost) = (
                answer.data().to_string().matches("\"item\"").count() as u64,
                app.node.measure(&answer, "items").await,
            );
            assert!(cost >= items, "{cost} < {items} for {query}");
            (exact, returned) = (exact + u32::from(cost == items && items > 0), returned + items);
        }
    }
    assert!(
        exact > 0 && returned > 1000,
        "the queries prove little: {exact} exact, {returned} items"
    );
}
