//! The admin site. Blogs and posts are edited on their usual pages, which let administrators in.

pub mod domains;
pub mod forms;
pub mod invitations;
pub mod jobs;
pub mod lists;
pub mod log;
pub mod overview;
pub mod reports;
pub mod servers;
pub mod site;
