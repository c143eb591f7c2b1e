//! Tells which subscribers can be sent the same bytes.

use async_graphql::Positioned;
use async_graphql::parser::types::{Selection, SelectionSet};
use sha2::{Digest, Sha256};

use super::{FlatOperation, Plan, variables};

impl FlatOperation {
    pub(super) fn weight(&self) -> usize {
        let document = self.introspection.as_ref().map_or(0, |own| own.document.bytes);
        self.fields * size_of::<Positioned<Selection>>() + self.literal_bytes + document
    }
}

impl Plan {
    /// A hash that is equal for two subscriptions that give the same response to any one event and
    /// actor, wherever in the feed they started.
    pub fn fingerprint(&self) -> [u8; 32] {
        let mut hash = Sha256::new();
        self.hash(&self.flat.operation.node.selection_set.node, true, &mut hash);
        hash.finalize().into()
    }

    /// About how much memory the plan holds.
    pub fn weight(&self) -> usize {
        self.flat.weight() + self.variables.values().map(variables::size).sum::<usize>()
    }

    fn hash(&self, set: &SelectionSet, is_root: bool, hash: &mut Sha256) {
        for selection in &set.items {
            let field = match &selection.node {
                Selection::Field(field) => &field.node,
                Selection::InlineFragment(fragment) => {
                    let ty =
                        fragment.node.type_condition.as_ref().map(|it| it.node.on.node.as_str());
                    hash.update(format!("...{}{{", ty.unwrap_or_default()));
                    self.hash(&fragment.node.selection_set.node, false, hash);
                    hash.update("}");
                    continue;
                }
                // The document pass leaves none.
                Selection::FragmentSpread(_) => continue,
            };
            hash.update(format!("{}:{}(", field.response_key(), field.name));
            for (name, value) in
                field.arguments.iter().filter(|(name, _)| !is_root || name.node != "after")
            {
                let value = value
                    .node
                    .clone()
                    .into_const_with(|name| self.variables.get(&name).cloned().ok_or(name));
                hash.update(format!("{name}:{value:?},"));
            }
            hash.update("){");
            self.hash(&field.selection_set.node, false, hash);
            hash.update("}");
        }
    }
}
