//! The option file: pairs of a name and a value, with `#` comments. It is UTF-8, or what its byte-order mark says.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};

use super::{Domain, Options, domain_of};
use crate::Value;

const LARGEST_FILE: u64 = 1 << 20;
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

impl Options {
    /// Lets the file that `option_file_name` names, if there is one, override these options.
    pub fn read_file(&mut self) -> Result<(), String> {
        let named = self.option_file_name.take();
        let path = named.as_deref().unwrap_or("ipopt.opt");
        let mut bytes = Vec::new();
        match File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(format!("cannot read the option file {path}: {error}")),
            Ok(size) if size as u64 > LARGEST_FILE => Err(format!("the option file {path} is larger than 1 MiB")),
            Ok(_) => self.parse(&bytes).map_err(|(line, cause)| format!("{path}, line {line}: {cause}")),
        }
    }

    /// Applies the contents of an option file. An error comes with its line number.
    pub fn parse(&mut self, bytes: &[u8]) -> Result<(), (usize, String)> {
        self.parse_and_show(bytes, |_, _| {})
    }

    /// [`Self::parse`], which also lets `show` see each name and value that is applied.
    pub fn parse_and_show(
        &mut self,
        bytes: &[u8],
        mut show: impl FnMut(&str, Value<'_>),
    ) -> Result<(), (usize, String)> {
        let text = encoding_rs::UTF_8.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
        let mut words = Words { rest: &text, line: 1 };
        let mut seen = HashSet::new();
        while words.skip_to_word() {
            let line = words.line;
            let mut apply_pair = || {
                let name = legible(words.take(&['#', '='])?)?;
                let domain = domain_of(name)?;
                let word = words.value(domain)?.ok_or_else(|| format!("option \"{name}\" has no value"))?;
                let value = typed(legible(word)?, domain);
                // As in IPOPT, the first of two settings holds.
                if !seen.insert(name) {
                    return Self::default().set(name, value);
                }
                self.set(name, value).map(|()| show(name, value))
            };
            apply_pair().map_err(|cause| (line, cause))?;
        }
        Ok(())
    }
}

/// Refuses a word that did not decode. A comment may be in any encoding.
fn legible(word: &str) -> Result<&str, String> {
    match word.contains([char::REPLACEMENT_CHARACTER, '\0']) {
        true => Err(format!("{:?} is not UTF-8 text: save the file as UTF-8", format!("{word:.80}"))),
        false => Ok(word),
    }
}

/// `text` without the quotes around it, if it has any.
pub fn unquoted(text: &str) -> &str {
    QUOTES.iter().find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close)).unwrap_or(text)
}

/// `word` in the option's type. What does not parse stays text, for the option to refuse.
pub fn typed(word: &str, domain: Domain) -> Value<'_> {
    let number = || word.replace(['d', 'D'], "e").replace('−', "-");
    match domain {
        Domain::Real(..) => number().parse().map(Value::Real).ok(),
        Domain::Integer(..) => number().parse().map(Value::Int).ok(),
        _ => None,
    }
    .unwrap_or(Value::Text(word))
}

/// White space, a byte-order mark, a zero-width space or DOS's end-of-file mark.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The text that is still to be read, and the line on which it starts.
struct Words<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Words<'a> {
    /// Skips blanks and comments, and says whether anything is left.
    fn skip_to_word(&mut self) -> bool {
        loop {
            let after = self.rest.trim_start_matches(is_blank);
            self.line += self.rest[..self.rest.len() - after.len()].matches('\n').count();
            self.rest = after;
            if !after.starts_with('#') {
                return !after.is_empty();
            }
            self.rest = after.trim_start_matches(|character| character != '\n');
        }
    }

    /// Takes a quoted word, or one that ends at a blank or at one of `ends`.
    fn take(&mut self, ends: &[char]) -> Result<&'a str, String> {
        let rest = self.rest;
        for (open, close) in QUOTES {
            if let Some(quoted) = rest.strip_prefix(open) {
                let closed = quoted.split_once(close).filter(|(word, _)| !word.contains('\n'));
                let (word, after) = closed.ok_or_else(|| format!("the quote {open} is not closed on its line"))?;
                self.rest = after;
                return Ok(word);
            }
        }
        let (word, after) = rest.split_at(rest.find(|c| is_blank(c) || ends.contains(&c)).unwrap_or(rest.len()));
        self.rest = after;
        Ok(word)
    }

    /// Takes the value after a name and an optional `=`.
    fn value(&mut self, domain: Domain) -> Result<Option<&'a str>, String> {
        let line = self.line;
        self.skip_to_word();
        self.rest = self.rest.strip_prefix('=').unwrap_or(self.rest);
        if !self.skip_to_word() {
            return Ok(None);
        }
        let word = self.take(if domain == Domain::FileName { &[] } else { &['#'] })?;
        // IPOPT lets a value stand on a later line, but an option's name there means that it is missing.
        Ok((self.line == line || super::catalogue::domain(word).is_none()).then_some(word))
    }
}
