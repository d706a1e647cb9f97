//! Standard input and output for the transport.
//!
//! Tokio's own pass every read, write and flush to another thread, which takes longer than most answers do. The pipes
//! and sockets that editors give us can be polled instead.

use tokio::io::{AsyncRead, AsyncWrite};

pub type Input = Box<dyn AsyncRead + Send + Unpin>;
pub type Output = Box<dyn AsyncWrite + Send + Unpin>;

/// Call this inside the runtime.
pub fn open() -> (Input, Output) {
    #[cfg(unix)]
    let (input, output) = (polled::input().ok(), polled::output().ok());
    #[cfg(not(unix))]
    let (input, output): (Option<Input>, Option<Output>) = (None, None);
    (input.unwrap_or_else(|| Box::new(tokio::io::stdin())), output.unwrap_or_else(|| Box::new(tokio::io::stdout())))
}

/// These fail for a file or a terminal, and leave it as it was.
#[cfg(unix)]
mod polled {
    use std::fs::File;
    use std::io::{Result, stdin, stdout};
    use std::os::fd::{AsFd, OwnedFd};
    use std::os::unix::fs::FileTypeExt;

    use tokio::net::UnixStream;
    use tokio::net::unix::pipe;

    use super::{Input, Output};

    pub fn input() -> Result<Input> {
        let file = File::from(stdin().as_fd().try_clone_to_owned()?);
        Ok(if is_socket(&file) { Box::new(socket(file)?) } else { Box::new(pipe::Receiver::from_file(file)?) })
    }

    pub fn output() -> Result<Output> {
        let file = File::from(stdout().as_fd().try_clone_to_owned()?);
        Ok(if is_socket(&file) { Box::new(socket(file)?) } else { Box::new(pipe::Sender::from_file(file)?) })
    }

    fn is_socket(file: &File) -> bool {
        file.metadata().is_ok_and(|it| it.file_type().is_socket())
    }

    fn socket(file: File) -> Result<UnixStream> {
        let stream = std::os::unix::net::UnixStream::from(OwnedFd::from(file));
        stream.set_nonblocking(true)?;
        UnixStream::from_std(stream)
    }
}
