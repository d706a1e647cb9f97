//! Hover: a name's type and comment, a hole's goal, and how to type a symbol.

use lacuna_base::{Description, Goal, TextRange, TextSize, bounded};

use crate::type_text::labelled;
use crate::{Source, goal_text, unicode};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Block {
    Code(String),
    /// Plain text, with no markup.
    Text(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HoverText {
    pub range: TextRange,
    pub blocks: Vec<Block>,
}

impl Source<'_> {
    pub fn hover(self, offset: TextSize) -> Option<HoverText> {
        self.hover_in(self.goal_at(offset), offset)
    }

    /// For a caller that knows more of the `goal` at `offset` than the language does.
    pub fn hover_in(self, goal: Option<Goal>, offset: TextSize) -> Option<HoverText> {
        let mut found: Vec<(TextRange, Block)> = Vec::new();
        if let Some(goal) = goal {
            found.push((goal.range, Block::Code(goal_text(&goal))));
        }
        let occurrence = self.language.occurrence_at(self.db, self.file, offset);
        if let Some(occurrence) = &occurrence {
            let descriptions = self.language.describe(self.db, self.file, occurrence);
            found.extend(descriptions.into_iter().flat_map(describe).map(|block| (occurrence.range, block)));
        }
        if let Some(more) = self.language.hover(self.db, self.file, offset) {
            found.push((more.range, Block::Code(bounded(more.code))));
        }
        let letter = self.text()[offset.into()..].chars().next().map_or(0.into(), TextSize::of);
        let spelled = occurrence.map_or(TextRange::at(offset, letter), |occurrence| occurrence.range);
        found.extend(how_to_type(&self.text()[spelled]).map(|help| (spelled, Block::Text(help))));
        Some(HoverText { range: found.first()?.0, blocks: found.into_iter().map(|(_, block)| block).collect() })
    }
}

fn describe(description: Description) -> Vec<Block> {
    let Description { name, ty, normal_form, container, comment, rests_on } = description;
    let mut code = ty.map_or(name.clone(), |ty| labelled(&format!("{name} :"), &ty));
    if let Some(normal_form) = normal_form {
        code = format!("{code}\n{}", labelled(&format!("{:1$} =", "", name.chars().count()), &normal_form));
    }
    let notes = comment.into_iter().chain(container.map(|container| format!("Defined in {container}"))).chain(rests_on);
    std::iter::once(Block::Code(bounded(code))).chain(notes.map(Block::Text)).collect()
}

fn how_to_type(word: &str) -> Option<String> {
    let mut ways: Vec<String> = Vec::new();
    for c in word.chars().filter(|c| !c.is_ascii()) {
        let way = match unicode::ways_to_type(c)[..] {
            [] => format!("{c} by its code point U+{:04X}", u32::from(c)),
            [(first, 0), (second, 0), ..] => format!("{c} as \\{first} or \\{second}"),
            [(key, 0), ..] => format!("{c} as \\{key}"),
            [(key, place), ..] => format!("{c} as choice {} of \\{key}", place + 1),
        };
        if !ways.contains(&way) {
            ways.push(way);
        }
    }
    (!ways.is_empty()).then(|| format!("Type {}", ways.join(", ")))
}
