//! The releases of Agda whose judgments differ.

use std::fmt;
use std::str::FromStr;

/// Oldest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AgdaVersion {
    V2_6_2,
    V2_6_3,
    V2_6_4,
    V2_7,
    V2_8,
}

impl AgdaVersion {
    pub const ALL: [Self; 5] = [Self::V2_6_2, Self::V2_6_3, Self::V2_6_4, Self::V2_7, Self::V2_8];

    /// Ends the reason of a declaration that is wrong with one version's built-in modules, and may be right with another's.
    pub const NOT_SET: &str = "depends on the version of Agda, and none is set";

    /// Holds this version's copy of the built-in modules that differ between versions.
    pub fn folder(self) -> String {
        format!("{self:?}")
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::V2_6_2 => "2.6.2",
            Self::V2_6_3 => "2.6.3",
            Self::V2_6_4 => "2.6.4",
            Self::V2_7 => "2.7",
            Self::V2_8 => "2.8",
        }
    }
}

impl fmt::Display for AgdaVersion {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for AgdaVersion {
    type Err = String;

    /// Also takes the longer numbers that `agda --version` prints, such as `2.7.0.1`.
    fn from_str(text: &str) -> Result<Self, String> {
        let is_numeric = text.split('.').all(|part| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit()));
        let is_meant = |version: &Self| format!("{text}.").starts_with(&format!("{version}."));
        let found = Self::ALL.into_iter().find(is_meant).filter(|_| is_numeric);
        found.ok_or_else(|| format!("Lacuna knows Agda {}", Self::ALL.map(Self::name).join(", ")))
    }
}
