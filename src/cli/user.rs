//! `blogmaker user`: creates an account, makes it an administrator, or lets its user back in.

use anyhow::{Context, ensure};
use domain::accounts::registration::NewAccount;
use domain::accounts::{passwords, registration, two_factor};
use domain::moderation::users::{self, UserChanges};
use domain::{Actor, App, accounts};

use super::say;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create an account, also when registration is closed
    Create {
        #[command(flatten)]
        account: Account,
        /// Make it an administrator
        #[arg(long)]
        admin: bool,
    },
    /// Make an existing user an administrator
    Admin {
        /// The username
        name: String,
        /// Take that away instead
        #[arg(long)]
        revoke: bool,
    },
    /// Set a password, and end the account's sessions
    Password(Account),
    /// Turn off two-factor login, for someone who is locked out
    TwoFactorOff {
        /// The username
        name: String,
    },
}

#[derive(clap::Args)]
pub struct Account {
    /// The username
    name: String,
    /// Read the password from the first line of standard input, instead of asking
    #[arg(long)]
    password_stdin: bool,
}

pub async fn run(app: &App, command: Command) -> anyhow::Result<()> {
    match command {
        Command::Create { account, admin } => {
            let input = NewAccount {
                password: account.password()?,
                username: account.name,
                email: None,
                display_name: None,
            };
            let user = registration::create(app, &Actor::OPERATOR, input, admin).await?;
            say(format_args!(
                "Created the {} {}.",
                if admin { "administrator" } else { "user" },
                user.username
            ))
        }
        Command::Admin { name, revoke } => {
            let user = accounts::by_username(app, &Actor::OPERATOR, &name).await?;
            let user = user.with_context(|| format!("there is no user “{name}”"))?;
            let changes = UserChanges { is_admin: Some(!revoke), ..UserChanges::default() };
            users::update_user(app, &Actor::OPERATOR, user.id, changes).await?;
            say(format_args!(
                "{} is {} an administrator.",
                user.username,
                if revoke { "not" } else { "now" }
            ))
        }
        Command::TwoFactorOff { name } => {
            two_factor::turn_off_for(app, &Actor::OPERATOR, &name).await?;
            say(format_args!("Turned off two-factor login for {name}."))
        }
        Command::Password(account) => {
            ensure!(
                accounts::by_username(app, &Actor::OPERATOR, &account.name).await?.is_some(),
                "there is no user “{}”",
                account.name
            );
            passwords::set(app, &Actor::OPERATOR, &account.name, &account.password()?).await?;
            say(format_args!("Changed the password of {}.", account.name))
        }
    }
}

impl Account {
    fn password(&self) -> anyhow::Result<String> {
        if self.password_stdin {
            let line =
                std::io::stdin().lines().next().context("standard input holds no password")?;
            return line.context("cannot read the password");
        }
        let ask = |prompt: &str| {
            rpassword::prompt_password(prompt)
                .context("cannot ask for a password without a terminal; use --password-stdin")
        };
        let password = ask("Password: ")?;
        ensure!(password == ask("Once more: ")?, "the two passwords differ");
        Ok(password)
    }
}
