//! Makes all the code that treats a post's fields alike, from the one table in `fields`.

/// Each line has a variant, its field with a type and a default, its name in the API and its name in a
/// sentence. The slug has no field, since it is not stored with the others.
macro_rules! post_fields {
    ($($variant:ident $(($field:ident: $type:ty = $default:expr))?, $name:literal, $label:literal;)*) => {
        #[derive(Clone, Debug, PartialEq)]
        pub struct PostFields {
            $($(pub $field: $type,)?)*
            /// Never changes.
            pub is_page: bool,
        }

        /// Changes to a post's fields. One that is `None` stays as it is, and `Some(None)` clears it.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct FieldChanges {
            $($(pub $field: Option<$type>,)?)*
        }

        /// A field that an edit can change. The variants' names are stored.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum PostField {
            $($variant,)*
        }

        /// Defaults for a source that knows only some of the fields, such as another blog engine's export.
        impl Default for PostFields {
            fn default() -> Self {
                Self { $($($field: $default,)?)* is_page: false }
            }
        }

        impl PostFields {
            pub(crate) fn with(self, changes: FieldChanges) -> Self {
                Self { $($($field: changes.$field.unwrap_or(self.$field),)?)* is_page: self.is_page }
            }

            /// The changes that set these fields to the values that they have here.
            pub(super) fn changes(&self, fields: &[PostField]) -> FieldChanges {
                FieldChanges {
                    $($($field: fields.contains(&PostField::$variant).then(|| Clone::clone(&self.$field)),)?)*
                }
            }
        }

        impl FieldChanges {
            pub(crate) fn has(&self, field: PostField) -> bool {
                match field {
                    $($(PostField::$variant => self.$field.is_some(),)?)*
                    PostField::Slug => false,
                }
            }
        }

        impl PostField {
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$variant),*];

            /// Its name in the API and in forms.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// Its name within a sentence.
            pub fn label(self) -> &'static str {
                match self {
                    $(Self::$variant => $label,)*
                }
            }

            /// Whether it has different values in the two. Neither holds a slug.
            pub(super) fn differs(self, a: &PostFields, b: &PostFields) -> bool {
                match self {
                    $($(Self::$variant => a.$field != b.$field,)?)*
                    Self::Slug => false,
                }
            }
        }
    };
}

pub(super) use post_fields;
