//! Runs a program so that it can neither hold us up nor outlive its use.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);

/// Ends a conversation from another thread.
#[derive(Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn stop(&self) {
        self.0.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// Kills the process when dropped, with those that it started: `agda` is often a wrapper script.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::KILL,
        );
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn spawn(command: &mut Command) -> std::io::Result<Running> {
    if !Path::new(command.get_program()).is_absolute() {
        return Err(std::io::Error::other("it is not on PATH"));
    }
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    // Editors often kill their servers outright, and then nothing is dropped.
    #[cfg(target_os = "linux")]
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe {
        use rustix::process::{Signal, set_parent_process_death_signal};
        std::os::unix::process::CommandExt::pre_exec(command, || {
            Ok(set_parent_process_death_signal(Some(Signal::KILL))?)
        });
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map(Running)
}

/// Sends `input`, and hands each line of output to `is_last` until it returns true.
pub fn converse(
    command: &mut Command,
    input: &str,
    patience: Duration,
    stop: &Stop,
    mut is_last: impl FnMut(&str) -> bool,
) -> Result<(), String> {
    let name = command.get_program().display().to_string();
    let mut running = spawn(command).map_err(|error| format!("Cannot run {name}: {error}"))?;
    let (Some(mut stdin), Some(stdout), Some(stderr)) =
        (running.0.stdin.take(), running.0.stdout.take(), running.0.stderr.take())
    else {
        return Err(format!("Cannot talk to {name}"));
    };
    let ((line_sender, lines), (complaint_sender, complaint)) = (mpsc::sync_channel(16), mpsc::channel());
    let input = input.to_owned();
    thread::spawn(move || {
        // A program that has died shows in its output. With its input closed, one that we lose ends by itself.
        let _ = stdin.write_all(input.as_bytes());
        drop(stdin);
        BufReader::new(stdout).split(b'\n').map_while(Result::ok).try_for_each(|line| line_sender.send(line))
    });
    thread::spawn(move || {
        let (mut stderr, mut start) = (stderr, Vec::new());
        let _ = stderr.by_ref().take(1000).read_to_end(&mut start);
        let _ = complaint_sender.send(start);
        std::io::copy(&mut stderr, &mut std::io::sink())
    });
    let (mut last_heard, mut last_line) = (Instant::now(), String::new());
    while !stop.is_stopped() {
        match lines.recv_timeout(POLL) {
            Ok(line) => {
                (last_heard, last_line) = (Instant::now(), String::from_utf8_lossy(&line).trim_end().to_owned());
                if is_last(&last_line) {
                    return Ok(());
                }
            }
            Err(RecvTimeoutError::Timeout) if last_heard.elapsed() < patience => {}
            Err(RecvTimeoutError::Timeout) => {
                return Err(format!("{name} was stopped after {} s without an answer", patience.as_secs()));
            }
            Err(RecvTimeoutError::Disconnected) => {
                let complaint = complaint.recv_timeout(10 * POLL).unwrap_or_default();
                let said = if complaint.is_empty() { last_line.into() } else { String::from_utf8_lossy(&complaint) };
                let said: String = said.trim().chars().take(300).collect();
                return Err(format!("{name} ended without an answer{}{said}", if said.is_empty() { "" } else { ": " }));
            }
        }
    }
    Err(format!("{name} was stopped"))
}
