//! The compiler's flags that change which programs it accepts.

use lacuna_base::Db;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flags {
    /// `take` and `put` on a type without fields do nothing.
    pub lax_take_put: bool,
    pub reads_pragmas: bool,
    pub pointer_bits: u64,
    /// To which the elements of an array are aligned, if not to a pointer.
    pub word_bits: Option<u64>,
    /// `#x` in a macro always makes a string.
    pub hashes: bool,
    /// A macro keeps its line breaks.
    pub keeps_layout: bool,
    /// The flags whose values are not known.
    pub faulty: Vec<String>,
}

impl Default for Flags {
    fn default() -> Self {
        let (lax_take_put, word_bits, hashes, keeps_layout, faulty) = Default::default();
        Self { lax_take_put, reads_pragmas: true, pointer_bits: 32, word_bits, hashes, keeps_layout, faulty }
    }
}

/// Other flags are passed over, so that a project's whole list can be given.
#[salsa::tracked(returns(ref))]
pub fn flags(db: &dyn Db) -> Flags {
    let mut flags = Flags::default();
    let all = db.settings().cogent_flags.join(" ");
    let mut words = all.split([' ', '\t', '\n', '=', '"', '\'']).filter(|it| !it.is_empty());
    while let Some(word) = words.next() {
        match word {
            "--flax-take-put" | "--fno-lax-take-put" => flags.lax_take_put = word == "--flax-take-put",
            "--fpragmas" | "--fno-pragmas" => flags.reads_pragmas = word == "--fpragmas",
            "--hashes" | "--cpp" => flags.hashes = true,
            "--layout" => flags.keeps_layout = true,
            "--arch" => match words.next().unwrap_or_default() {
                "arm32" | "x86" => flags.pointer_bits = 32,
                "x86_64" => flags.pointer_bits = 64,
                other => flags.faulty.push(format!("`--arch` is arm32, x86 or x86_64, not `{other}`")),
            },
            "--fdargent-word-size" => match words.next().and_then(|it| it.parse().ok()) {
                Some(bits @ (8 | 16 | 32 | 64)) => flags.word_bits = Some(bits),
                _ => flags.faulty.push("`--fdargent-word-size` is 8, 16, 32 or 64".into()),
            },
            _ => {}
        }
    }
    flags
}
