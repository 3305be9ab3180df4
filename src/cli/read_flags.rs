//! The options for reading a file, as flags.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::formats::{OptionSpec, READ_OPTIONS, ReadOptions};

/// One flag for each of [`READ_OPTIONS`].
#[derive(Debug, Clone, Default)]
pub struct ReadFlags {
    given: Vec<(&'static str, String)>,
    options: ReadOptions,
}

impl ReadFlags {
    /// With the default scale and limits.
    pub fn options(&self) -> ReadOptions {
        self.options.clone()
    }

    /// The same options for an import over HTTP.
    pub fn query(&self) -> &[(&'static str, String)] {
        &self.given
    }
}

/// Rewrites the advice in a reader's message, such as `on_error=skip`, for the command line.
pub fn as_flags(message: &str) -> String {
    READ_OPTIONS.iter().fold(
        message.into(),
        |message: String, OptionSpec { name, flag, .. }| {
            let message = message.replace(&format!(" {name}="), &format!(" --{flag}="));
            message.replace(
                &format!("the option {name}"),
                &format!("the option --{flag}"),
            )
        },
    )
}

impl Args for ReadFlags {
    fn augment_args(command: Command) -> Command {
        command.args(READ_OPTIONS.iter().map(|spec| {
            let mut arg = Arg::new(spec.name)
                .long(spec.flag)
                .value_name(spec.value)
                .help(spec.help);
            // Everybody expects this one to be a switch.
            if spec.name == "force" {
                arg = arg
                    .num_args(0..=1)
                    .require_equals(true)
                    .default_missing_value("true");
            }
            let check = |value: &str| {
                ReadOptions::default()
                    .set(spec.name, value)
                    .map(|()| value.to_owned())
            };
            arg.value_parser(check)
                .help_heading("Reading the file (detected unless given)")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        ReadFlags::augment_args(command)
    }
}

impl FromArgMatches for ReadFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<ReadFlags, clap::Error> {
        let mut flags = ReadFlags::default();
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for spec in READ_OPTIONS {
            if let Some(value) = matches.get_one::<String>(spec.name) {
                let invalid =
                    |message| clap::Error::raw(clap::error::ErrorKind::InvalidValue, message);
                self.options.set(spec.name, value).map_err(invalid)?;
                self.given.push((spec.name, value.clone()));
            }
        }
        Ok(())
    }
}
