//! The `lacuna` binary: the language server, and the same checks on the command line.

mod check;
mod compiler;
mod doctor;
mod lsp;
mod uri;
mod wire;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use lacuna_base::{AgdaVersion, Settings, normalize, with_big_stack};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A language server for programming with holes: Agda, Narya, Transfer, Cogent and Andromeda.
#[derive(Parser)]
#[command(name = "lacuna", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: Serve,
}

#[derive(Subcommand)]
enum Command {
    /// Serve LSP on standard input and output (the default)
    Lsp(Serve),
    /// Check files, or every source file under a folder
    Check(check::Options),
    /// Check files and all that they import, and give a verdict on each
    Verify(check::Options),
    /// Print the libraries, the prelude and the Agda that Lacuna finds for a file
    Doctor(doctor::Options),
}

#[derive(Args)]
struct Serve {
    /// Accepted because editors pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
    /// Keep count of the queries that run, for the request `lacuna/queryCounts`
    #[arg(long)]
    count_queries: bool,
}

#[derive(Args)]
struct ProjectOptions {
    /// Judge as Agda 2.6.2, 2.6.3, 2.6.4, 2.7 or 2.8 does; without it, what any of them accepts is accepted
    #[arg(long, value_name = "V")]
    agda_version: Option<AgdaVersion>,
    /// Andromeda's prelude, where it is not found above the file
    #[arg(long, value_name = "FILE")]
    prelude: Option<PathBuf>,
    /// One more place to look for imports and includes
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a macro for Cogent's preprocessor
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// The flags that the Cogent compiler is run with; those that change typing take effect
    #[arg(long, value_name = "FLAGS", allow_hyphen_values = true)]
    cogent_flags: Vec<String>,
    /// Short for --cogent-flags=--flax-take-put
    #[arg(long)]
    flax_take_put: bool,
    /// Short for --cogent-flags=--arch=ARCH, which sets the width of a pointer in layouts
    #[arg(long, value_parser = ["arm32", "x86", "x86_64"])]
    arch: Option<String>,
}

impl ProjectOptions {
    fn settings(&self) -> Result<Settings, String> {
        if let Some(prelude) = self.prelude.as_ref().filter(|prelude| !prelude.is_file()) {
            return Err(format!("--prelude {}: there is no such file", prelude.display()));
        }
        let shorthands =
            [self.flax_take_put.then(|| "--flax-take-put".into()), self.arch.as_ref().map(|it| format!("--arch={it}"))];
        Ok(Settings {
            cogent_flags: self.cogent_flags.iter().cloned().chain(shorthands.into_iter().flatten()).collect(),
            include_dirs: self.include.iter().map(|path| absolute(path)).collect(),
            defines: self.define.iter().map(|define| parse_define(define)).collect(),
            prelude: self.prelude.as_deref().map(absolute),
            roots: Vec::new(),
            agda_version: self.agda_version,
            fitted_version: None,
            solve_time: None,
        })
    }
}

/// `NAME` alone stands for `NAME=1`, as with a C compiler.
fn parse_define(define: &str) -> (String, String) {
    let (name, value) = define.split_once('=').unwrap_or((define, "1"));
    (name.to_owned(), value.to_owned())
}

fn absolute(path: &std::path::Path) -> PathBuf {
    normalize(&std::env::current_dir().unwrap_or_default().join(path))
}

fn main() {
    let Cli { command, serve } = Cli::parse();
    let outcome = with_big_stack(|| match command.unwrap_or(Command::Lsp(serve)) {
        Command::Lsp(serve) => lsp::serve(serve.count_queries),
        Command::Check(options) => check::run(&options, check::Mode::Check),
        Command::Verify(options) => check::run(&options, check::Mode::Verify),
        Command::Doctor(options) => doctor::run(&options),
    });
    std::process::exit(outcome.unwrap_or_else(|message| {
        check::complain(&message);
        2
    }));
}
