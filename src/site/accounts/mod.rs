//! The pages under `/accounts/`.

pub mod entry;
pub mod passwords;
pub mod settings;
