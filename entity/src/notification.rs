//! Something that a user is told of. Its text is made when it is read, so it holds no copy of a name or a title,
//! except that of a blog which is gone.

use sea_orm::entity::prelude::*;

use crate::{BlogId, CommentId, NotificationId, PostId, Timestamp, UserId};

#[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
#[sea_orm(table_name = "notification")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: NotificationId,
    pub user_id: UserId,
    pub kind: NotificationKind,
    /// None if it tells of a deletion.
    pub blog_id: Option<BlogId>,
    pub comment_id: Option<CommentId>,
    /// Whose act it tells of, unless that is a comment.
    pub actor_id: Option<UserId>,
    /// The role of a membership, the host of a webhook, a domain, what an editor did with a post, or the number of deleted posts or comments and their blog's title.
    pub detail: String,
    pub is_read: bool,
    /// When it is mailed, if it is. Those of a user that have the same time share one mail.
    pub mail_at: Option<Timestamp>,
    pub created_at: Timestamp,
    /// The post whose review it tells of.
    pub post_id: Option<PostId>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {
    #[sea_orm(
        belongs_to = "super::user::Entity",
        from = "Column::UserId",
        to = "super::user::Column::Id",
        on_delete = "Cascade"
    )]
    User,
    #[sea_orm(
        belongs_to = "super::user::Entity",
        from = "Column::ActorId",
        to = "super::user::Column::Id",
        on_delete = "Cascade"
    )]
    Actor,
    #[sea_orm(
        belongs_to = "super::blog::Entity",
        from = "Column::BlogId",
        to = "super::blog::Column::Id",
        on_delete = "Cascade"
    )]
    Blog,
    #[sea_orm(
        belongs_to = "super::comment::Entity",
        from = "Column::CommentId",
        to = "super::comment::Column::Id",
        on_delete = "Cascade"
    )]
    Comment,
    #[sea_orm(
        belongs_to = "super::blog_post::Entity",
        from = "Column::PostId",
        to = "super::blog_post::Column::Id",
        on_delete = "Cascade"
    )]
    Post,
}

impl Related<super::blog::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Blog.def()
    }
}

impl Related<super::comment::Entity> for Entity {
    fn to() -> RelationDef {
        Relation::Comment.def()
    }
}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum NotificationKind {
    #[sea_orm(string_value = "comment")]
    Comment,
    #[sea_orm(string_value = "reply")]
    Reply,
    #[sea_orm(string_value = "pending_comment")]
    PendingComment,
    #[sea_orm(string_value = "follow")]
    Follow,
    #[sea_orm(string_value = "membership")]
    Membership,
    #[sea_orm(string_value = "webhook_paused")]
    WebhookPaused,
    #[sea_orm(string_value = "posts_deleted")]
    PostsDeleted,
    #[sea_orm(string_value = "comments_deleted")]
    CommentsDeleted,
    #[sea_orm(string_value = "domain_requested")]
    DomainRequested,
    #[sea_orm(string_value = "domain_granted")]
    DomainGranted,
    #[sea_orm(string_value = "domain_declined")]
    DomainDeclined,
    #[sea_orm(string_value = "domain_removed")]
    DomainRemoved,
    #[sea_orm(string_value = "post_submitted")]
    PostSubmitted,
    #[sea_orm(string_value = "post_returned")]
    PostReturned,
    #[sea_orm(string_value = "post_accepted")]
    PostAccepted,
}
