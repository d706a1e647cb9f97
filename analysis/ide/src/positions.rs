//! Between byte offsets and the lines and columns that editors count.
//!
//! The `line-index` crate does not end a line at a lone carriage return, as editors do, and takes linear time on a
//! long line.

use lacuna_base::{Db, File, TextSize};

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

/// Both count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Lines {
    /// Each line's start and end in bytes, without its line break.
    spans: Vec<(u32, u32)>,
    /// The start of the text, and the place after each letter outside ASCII, counted in each encoding.
    marks: Vec<[u32; 3]>,
}

#[salsa::tracked(lru = 64)]
pub fn lines(db: &dyn Db, file: File) -> Lines {
    Lines::new(file.text(db))
}

impl Lines {
    pub fn new(text: &str) -> Self {
        let (mut spans, mut marks) = (Vec::new(), vec![[0; 3]]);
        let (mut start, mut saved_utf16, mut saved_utf32) = (0, 0, 0);
        let is_plain = |byte: &u8| (b'\r' + 1..0xC0).contains(byte);
        for (at, &byte) in (0u32..).zip(text.as_bytes()).filter(|it| !is_plain(it.1)) {
            match byte {
                b'\n' if at > 0 && text.as_bytes()[at as usize - 1] == b'\r' => start = at + 1,
                b'\n' | b'\r' => spans.push((std::mem::replace(&mut start, at + 1), at)),
                0xC0.. => {
                    let length = byte.leading_ones();
                    saved_utf16 += length - if length == 4 { 2 } else { 1 };
                    saved_utf32 += length - 1;
                    marks.push([at + length, at + length - saved_utf16, at + length - saved_utf32]);
                }
                _ => {}
            }
        }
        spans.push((start, text.len() as u32));
        Self { spans, marks }
    }

    pub fn position(&self, offset: TextSize, encoding: Encoding) -> LineColumn {
        let line = self.line(offset);
        let (start, end) = self.spans[line as usize];
        let count = |bytes| self.convert(bytes, Encoding::Utf8, encoding);
        LineColumn { line, column: count(u32::from(offset).min(end)) - count(start) }
    }

    /// A place past the end of a line or of the text is that end, and one inside a letter is the letter's start.
    pub fn offset(&self, text: &str, at: LineColumn, encoding: Encoding) -> TextSize {
        let Some(&(start, end)) = self.spans.get(at.line as usize) else { return TextSize::of(text) };
        let count = |bytes| self.convert(bytes, Encoding::Utf8, encoding);
        let units = count(start).saturating_add(at.column).min(count(end));
        TextSize::new(text.floor_char_boundary(self.convert(units, encoding, Encoding::Utf8) as usize) as u32)
    }

    pub fn line(&self, offset: TextSize) -> u32 {
        self.spans.partition_point(|&(start, _)| start <= offset.into()) as u32 - 1
    }

    /// The start and end of a line that exists, without its line break.
    pub fn span(&self, line: u32) -> (TextSize, TextSize) {
        let (start, end) = self.spans[line as usize];
        (start.into(), end.into())
    }

    fn convert(&self, count: u32, from: Encoding, to: Encoding) -> u32 {
        let (from, to) = (from as usize, to as usize);
        let mark = self.marks[self.marks.partition_point(|mark| mark[from] <= count) - 1];
        mark[to] + (count - mark[from])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "a𝔸ℕb\r\nc\rd\n";

    #[test]
    fn columns_count_in_each_encoding() {
        let lines = Lines::new(TEXT);
        for (encoding, column) in [(Encoding::Utf8, 8), (Encoding::Utf16, 4), (Encoding::Utf32, 3)] {
            assert_eq!(lines.position(8.into(), encoding), LineColumn { line: 0, column });
            assert_eq!(lines.offset(TEXT, LineColumn { line: 0, column }, encoding), 8.into());
        }
        assert_eq!(lines.position(13.into(), Encoding::Utf16), LineColumn { line: 2, column: 0 });
    }

    #[test]
    fn impossible_positions_move_back() {
        let offset =
            |line, column| u32::from(Lines::new(TEXT).offset(TEXT, LineColumn { line, column }, Encoding::Utf16));
        assert_eq!([offset(0, 2), offset(0, u32::MAX), offset(1, 5), offset(3, 1), offset(9, 0)], [1, 9, 12, 15, 15]);
    }
}
