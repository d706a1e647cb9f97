//! Tests of the `lacuna` binary from outside, as editors and scripts use it.

#[cfg(unix)]
mod channels;
mod client;
mod command_line;
#[cfg(target_os = "linux")]
mod compiler;
mod features;
mod files;
mod importers;
mod limits;
#[cfg(unix)]
mod links;
mod project;
mod protocol;
mod searches;
mod soak;
mod verify;
