//! The kinds of standard input and output that a client may give the server.

use std::fs::File;
use std::io::{BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Stdio};

use serde_json::json;

use crate::client::{eventually, frame, read_message};
use crate::project::Project;

/// Enough that the questions, and the answers too, overflow the buffer of a pipe or a socket.
const MANY: usize = 8000;

/// That many requests, numbered from 0.
fn conversation(length: usize) -> String {
    let method = |id| match id {
        0 => "initialize",
        _ if id == length - 1 => "shutdown",
        _ => "no/suchMethod",
    };
    (0..length).map(|id| frame(json!({"id": id, "method": method(id), "params": {}}))).collect()
}

fn start(project: &Project, input: impl Into<Stdio>, output: impl Into<Stdio>) -> Child {
    project.command().stdin(input).stdout(output).spawn().unwrap()
}

fn assert_all_answered(output: impl Read, length: usize) {
    let mut output = BufReader::new(output);
    let mut ids: Vec<u64> = (0..length).map(|_| read_message(&mut output).unwrap()["id"].as_u64().unwrap()).collect();
    ids.sort();
    assert!(ids.into_iter().eq(0..length as u64));
}

/// Writes every question before it reads the first answer.
fn flood(mut input: impl Write + Send + 'static, output: impl Read, mut server: Child) {
    let writer = std::thread::spawn(move || input.write_all(conversation(MANY).as_bytes()).map(|()| input));
    eventually("the server take its input", || writer.is_finished());
    assert_all_answered(output, MANY);
    drop(writer.join().unwrap().unwrap());
    assert_eq!(server.wait().unwrap().code(), Some(0));
}

#[test]
fn pipes_are_read_while_nobody_reads_the_answers() {
    let project = Project::new(&[]);
    let mut server = start(&project, Stdio::piped(), Stdio::piped());
    flood(server.stdin.take().unwrap(), server.stdout.take().unwrap(), server);
}

#[test]
fn one_socket_serves_both_ways() {
    let (project, (ours, theirs)) = (Project::new(&[]), UnixStream::pair().unwrap());
    let server = start(&project, OwnedFd::from(theirs.try_clone().unwrap()), OwnedFd::from(theirs));
    flood(ours.try_clone().unwrap(), ours, server);
}

#[test]
fn a_conversation_can_be_replayed_from_a_file_into_a_file() {
    let project = Project::new(&[("questions", &conversation(5))]);
    let (questions, answers) = (project.root.join("questions"), project.root.join("answers"));
    let mut server = start(&project, File::open(questions).unwrap(), File::create(&answers).unwrap());
    assert_eq!(server.wait().unwrap().code(), Some(0));
    assert_all_answered(File::open(answers).unwrap(), 5);
}
