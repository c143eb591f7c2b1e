//! The pages under `/accounts/`.

pub mod joining;
pub mod leaving;
pub mod login;
pub mod passwords;
pub mod settings;
pub mod two_factor;
