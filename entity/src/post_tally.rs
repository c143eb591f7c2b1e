//! How many published posts the site has, and each blog, author and term, and each month.

use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "post_tally")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub scope: TallyKind,
    /// The key of the blog, user or term; 0 for the site.
    #[sea_orm(primary_key, auto_increment = false)]
    pub key: i64,
    /// Which month or term the count is for, in the scopes that say so. Otherwise 0.
    #[sea_orm(primary_key, auto_increment = false)]
    pub part: i64,
    pub published: i64,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum TallyKind {
    #[sea_orm(string_value = "site")]
    Site,
    #[sea_orm(string_value = "blog")]
    Blog,
    #[sea_orm(string_value = "author")]
    Author,
    #[sea_orm(string_value = "term")]
    Term,
    /// Of a blog or the site. The part is the month, such as 202612, in the blog's time zone or else in UTC.
    #[sea_orm(string_value = "month")]
    Month,
    /// The key is the blog's, and the part the term's.
    #[sea_orm(string_value = "term_in_blog")]
    TermInBlog,
}
