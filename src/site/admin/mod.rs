//! The admin site. Blogs and posts are edited on their usual pages, which let administrators in.

pub mod forms;
pub mod lists;
