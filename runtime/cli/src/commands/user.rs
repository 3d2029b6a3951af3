//! `polgate user`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use polgate_server::{Role, Users};
use polgate_text::printable;
use serde_json::json;

use crate::exit::{Ending, Exit, Failure};
use crate::terminal::Terminal;

/// Manage who can sign in to `serve`, also while it runs
#[derive(clap::Args)]
#[command(after_help = "A password is asked for, or read from the first line of standard input.\n\n\
    Example:\n  polgate user add shift-a --role operator --data batches")]
pub struct User {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Args)]
struct Who {
    /// The name that goes on record
    name: String,
    #[command(flatten)]
    folder: Folder,
}

#[derive(clap::Args)]
struct Folder {
    /// The server's data folder
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add a user
    #[command(after_help = "Example:\n  polgate user add shift-a --role operator --data batches")]
    Add {
        #[command(flatten)]
        who: Who,
        /// viewer, operator or engineer
        #[arg(long)]
        role: Role,
    },
    /// List the users
    #[command(after_help = "Example:\n  polgate user list --data batches")]
    List(Folder),
    /// Set another password, which ends the user's sessions
    #[command(after_help = "Example:\n  polgate user passwd shift-a --data batches")]
    Passwd(Who),
    /// Give a user another role
    #[command(after_help = "Example:\n  polgate user role shift-a engineer --data batches")]
    Role {
        #[command(flatten)]
        who: Who,
        /// viewer, operator or engineer
        role: Role,
    },
    /// Print a new token, with which a script acts as the user
    #[command(after_help = "Example:\n  polgate user token scheduler --data batches")]
    Token {
        #[command(flatten)]
        who: Who,
        /// End all the user's tokens instead
        #[arg(long)]
        revoke: bool,
    },
    /// Remove a user, with all sessions and tokens
    #[command(after_help = "Example:\n  polgate user remove shift-a --data batches")]
    Remove(Who),
}

impl Who {
    fn users(&self) -> Users {
        Users::at(&self.folder.data)
    }
}

impl User {
    pub fn run(self, terminal: Terminal) -> Ending {
        let (who, done) = match self.action {
            Action::List(folder) => return list(&Users::at(&folder.data), terminal),
            Action::Token { who, revoke: false } => {
                let token = who.users().new_token(&who.name)?;
                if terminal.json {
                    terminal.print_json(&json!({ "token": token }))
                } else {
                    terminal.print(token)
                }?;
                return Ok(Exit::Done);
            }
            Action::Token { who, .. } => {
                who.users().revoke_tokens(&who.name).map(|()| (who, "has no token now"))
            }
            Action::Add { who, role } => {
                who.users().add(&who.name, role, &password()?).map(|()| (who, "is added"))
            }
            Action::Passwd(who) => {
                who.users().set_password(&who.name, &password()?).map(|()| (who, "has a new password"))
            }
            Action::Role { who, role } => {
                who.users().set_role(&who.name, role).map(|()| (who, "has the new role"))
            }
            Action::Remove(who) => who.users().remove(&who.name).map(|()| (who, "is removed")),
        }?;
        match terminal.json {
            true => terminal.print_json(&json!({ "user": who.name }))?,
            false => terminal.print(format_args!("{} {done}", printable(&who.name)))?,
        }
        Ok(Exit::Done)
    }
}

fn list(users: &Users, terminal: Terminal) -> Ending {
    let all = users.list()?;
    if terminal.json {
        let rows = all
            .iter()
            .map(|(name, each)| json!({ "user": name, "role": each.role, "tokens": each.token_count() }));
        terminal.print_json(&json!({ "users": rows.collect::<Vec<_>>() }))?;
    } else {
        terminal.write(|out| {
            writeln!(out, "role      tokens  name")?;
            all.iter().try_for_each(|(name, each)| {
                writeln!(out, "{:<8}  {:>6}  {}", each.role, each.token_count(), printable(name))
            })
        })?;
    }
    Ok(Exit::Done)
}

/// Never an argument, which other users of the computer could see.
fn password() -> Result<String, Failure> {
    let unreadable = |cause| Failure::bad_input(format_args!("cannot read the password: {cause}"));
    if !io::stdin().is_terminal() {
        let line = io::stdin().lines().next().transpose().map_err(unreadable)?.unwrap_or_default();
        return Ok(line.trim_start_matches('\u{feff}').to_owned());
    }
    let first = rpassword::prompt_password("Password: ").map_err(unreadable)?;
    match rpassword::prompt_password("Again: ").map_err(unreadable)? {
        second if second == first => Ok(first),
        _ => Err(Failure::bad_input("the two passwords differ")),
    }
}
