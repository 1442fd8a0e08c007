//! JSON as tools and editors really save it, read field by field.
//!
//! A value is parsed only when it is asked for, so the rest takes no memory and can hold anything.
//! Every error names its field.

use std::fmt;

use anyhow::{Context, Error, Result, anyhow, ensure};
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::args::{non_negative, symbols_or_any};
use crate::unicode;

const MAX_NESTING: usize = 64;
/// What stands for what outside strings. Python writes these numbers, which JSON lacks, and text
/// pasted from a page is indented with no-break spaces.
const REPAIRS: [(&str, &str); 4] =
    [("NaN", "null"), ("-Infinity", "null"), ("Infinity", "null"), ("\u{A0}", " ")];

pub(super) struct Document {
    text: String,
    /// The line of the first byte that was not UTF-8.
    garbled_line: Option<usize>,
}

impl Document {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let (text, garbled_line) = unicode::decode(&bytes);
        drop(bytes);
        // C programs write their string's last NUL, and DOS ends a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\x1A', '\r', '\n']);
        ensure!(!text.trim().is_empty(), "the metadata is empty");
        Ok(Self { text: repair(text)?, garbled_line })
    }

    pub fn root(&self) -> Result<Json<'_>> {
        let value = serde_json::from_str(&self.text).context("broken metadata")?;
        Ok(Json { name: "the metadata".into(), value, depth: 0 })
    }

    pub fn encoding_fault(&self) -> Option<String> {
        let line = self.garbled_line?;
        Some(format!("line {line} is not UTF-8, but in a legacy encoding such as Windows-1252"))
    }
}

/// Makes the [`REPAIRS`], and checks the nesting on the way.
fn repair(text: &str) -> Result<String> {
    let (mut repaired, mut rest) = (String::with_capacity(text.len()), text);
    let (mut depth, mut line, mut in_string, mut escaped) = (0usize, 1, false, false);
    while let Some(character) = rest.chars().next() {
        let is_next = |(wrong, _): &&(&str, &str)| !in_string && rest.starts_with(wrong);
        if let Some((wrong, right)) = REPAIRS.iter().find(is_next) {
            repaired.push_str(right);
            rest = &rest[wrong.len()..];
            continue;
        }
        match (character, in_string) {
            _ if escaped => escaped = false,
            ('\n', _) => line += 1,
            ('"', _) => in_string = !in_string,
            ('\\', true) => escaped = true,
            ('[' | '{', false) => depth += 1,
            (']' | '}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        ensure!(depth <= MAX_NESTING, "line {line} passes the nesting limit of {MAX_NESTING}");
        repaired.push(character);
        rest = &rest[character.len_utf8()..];
    }
    Ok(repaired)
}

/// A value, with the name that messages give it.
pub(super) struct Json<'d> {
    pub name: String,
    value: &'d RawValue,
    depth: usize,
}

impl<'d> Json<'d> {
    /// A field of this object. `null` counts as absent.
    pub fn get(&self, key: &str) -> Result<Option<Self>> {
        ensure!(self.value.get().starts_with('{'), self.expected("an object"));
        // The keys of the top level and of `global` need no path.
        let is_plain = self.depth == 0 || self.name == "global";
        let name = if is_plain { key.into() } else { format!("{}.{key}", self.name) };
        let mut found: Option<&RawValue> = None;
        self.walk(|own_key, value| {
            if own_key == key && value.get() != "null" {
                let agrees = found.replace(value).is_none_or(|other| other.get() == value.get());
                ensure!(agrees, "{name} is given twice, with different values");
            }
            Ok(())
        })?;
        Ok(found.map(|value| Self { name, value, depth: self.depth + 1 }))
    }

    pub fn required(&self, key: &str) -> Result<Self> {
        self.get(key)?.with_context(|| format!("{} has no {key}", self.name))
    }

    pub fn optional<T>(&self, key: &str, read: fn(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key)?.as_ref().map(read).transpose()
    }

    pub fn is_list(&self) -> bool {
        self.value.get().starts_with('[')
    }

    /// Visits the elements of this list. MATLAB writes a list of one as its element alone.
    pub fn each(self, mut visit: impl FnMut(Self) -> Result<()>) -> Result<()> {
        if !self.is_list() {
            return visit(self);
        }
        let mut count = 0;
        self.walk(|_, value| {
            let name = format!("{}[{count}]", self.name);
            count += 1;
            visit(Self { name, value, depth: self.depth + 1 })
        })
    }

    pub fn text(&self) -> Result<String> {
        serde_json::from_str(self.value.get()).map_err(|_| self.expected("text in quotes"))
    }

    /// Also as `1000.0`, `1e3` or `"1000"`.
    pub fn whole<T: TryFrom<u64>>(&self) -> Result<T> {
        let is_exact = |float: &f64| float.fract() == 0.0 && (0.0..9e15).contains(float);
        let text = self.unquoted();
        let whole = text.parse().ok().or_else(|| Some(text.parse().ok().filter(is_exact)? as u64));
        let whole = whole.ok_or_else(|| self.expected("a whole number from 0"))?;
        whole.try_into().map_err(|_| self.expected("a smaller number"))
    }

    pub fn positive(&self) -> Result<f64> {
        let number = self.unquoted().parse().ok().filter(|n: &f64| *n > 0.0 && n.is_finite());
        number.ok_or_else(|| self.expected("a positive number"))
    }

    pub fn non_negative(&self) -> Result<f64> {
        non_negative(self.unquoted()).map_err(|_| self.expected("a number from 0"))
    }

    pub fn symbols_or_any(&self) -> Result<f64> {
        symbols_or_any(self.unquoted()).map_err(|_| self.expected("a number from 0, or \"any\""))
    }

    pub fn flag(&self) -> Result<bool> {
        match self.unquoted().to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(self.expected("true or false")),
        }
    }

    fn unquoted(&self) -> &str {
        self.value.get().trim_matches('"').trim()
    }

    fn expected(&self, what: &str) -> Error {
        let shown = self.value.get().chars().filter(|character| !character.is_control()).take(40);
        anyhow!("{} is {}, and must be {what}", self.name, shown.collect::<String>())
    }

    /// Visits an object's keys and values, or a list's values with no key.
    fn walk(&self, mut visit: impl FnMut(&str, &'d RawValue) -> Result<()>) -> Result<()> {
        let mut outcome = Ok(());
        let walker = Walker(|key: &str, value| {
            if outcome.is_ok() {
                outcome = visit(key, value);
            }
        });
        let mut parser = serde_json::Deserializer::from_str(self.value.get());
        parser.deserialize_any(walker).with_context(|| format!("{} is broken", self.name))?;
        outcome
    }
}

struct Walker<F>(F);

impl<'d, F: FnMut(&str, &'d RawValue)> Visitor<'d> for Walker<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or a list")
    }

    fn visit_map<A: MapAccess<'d>>(mut self, mut object: A) -> Result<(), A::Error> {
        while let Some((key, value)) = object.next_entry::<String, _>()? {
            self.0(key.trim(), value);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'d>>(mut self, mut list: A) -> Result<(), A::Error> {
        while let Some(value) = list.next_element()? {
            self.0("", value);
        }
        Ok(())
    }
}
