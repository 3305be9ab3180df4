//! Cuts SQL into tokens.

use crate::formats::ReadError;
use crate::formats::input::Text;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Token {
    /// A keyword, a bare name or a number.
    Word,
    /// A name in double quotes or backticks.
    Name,
    String,
    Mark(char),
    End,
}

pub struct Lexer<'a, 'b> {
    pub text: &'a mut Text<'b>,
    /// MySQL escapes with backslashes in strings; the standard does not.
    has_backslashes: bool,
    pub token: Token,
    /// The token's text, without quotes and escapes.
    pub value: String,
}

impl<'a, 'b> Lexer<'a, 'b> {
    /// Starts as if a statement had just ended.
    pub fn new(text: &'a mut Text<'b>) -> Lexer<'a, 'b> {
        let has_backslashes = text.rest().contains("\n/*!");
        Lexer {
            text,
            has_backslashes,
            token: Token::Mark(';'),
            value: String::new(),
        }
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.token == Token::Word && self.value.eq_ignore_ascii_case(word)
    }

    /// Moves on to the next token, past white space and comments.
    pub fn advance(&mut self) -> Result<Token, ReadError> {
        loop {
            self.value.clear();
            let rest = self.text.rest();
            match cut(rest, self.has_backslashes, &mut self.value) {
                // A token that touches the end of the window may go on beyond it.
                Some((token, length)) if length < rest.len() || self.text.ended() => {
                    self.has_backslashes |= rest.starts_with('`');
                    self.text.check_length(length)?;
                    self.text.pass(length);
                    if let Some(token) = token {
                        self.token = token;
                        return Ok(token);
                    }
                }
                _ if self.text.more()? => {}
                _ => return Err(self.cut_off()),
            }
        }
    }

    /// The same within a statement, where the file must not end.
    pub fn advance_within(&mut self) -> Result<Token, ReadError> {
        match self.advance()? {
            Token::End => Err(self.cut_off()),
            token => Ok(token),
        }
    }

    pub fn cut_off(&self) -> ReadError {
        ReadError::invalid("the dump ends inside a statement; the file seems to be cut off")
            .at(self.text.line())
    }
}

/// The token at the start of `sql`, or `None` for space or a comment, and its length; nothing if it is not closed.
fn cut(sql: &str, has_backslashes: bool, value: &mut String) -> Option<(Option<Token>, usize)> {
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.' | '-' | '+');
    let span = |test: &dyn Fn(char) -> bool| sql.find(|c| !test(c)).unwrap_or(sql.len());
    let Some(first) = sql.chars().next() else {
        return Some((Some(Token::End), 0));
    };
    let dollar_tag = || {
        let end = 1 + sql[1..].find(|c: char| !c.is_alphabetic() && c != '_')?;
        sql[end..].starts_with('$').then(|| &sql[..=end])
    };
    Some(match first {
        _ if first.is_whitespace() => (None, span(&char::is_whitespace)),
        // A backslash starts a command for psql.
        _ if sql.starts_with("--") || first == '\\' => (None, span(&|c| c != '\n')),
        _ if sql.starts_with("/*") => (None, sql[2..].find("*/")? + 4),
        '\'' => (
            Some(Token::String),
            unquote(sql, first, has_backslashes, value)?,
        ),
        '"' | '`' => (Some(Token::Name), unquote(sql, first, false, value)?),
        // The body of a PostgreSQL function.
        '$' if let Some(tag) = dollar_tag() => (None, sql[tag.len()..].find(tag)? + 2 * tag.len()),
        _ if is_word(first) => {
            value.push_str(&sql[..span(&is_word)]);
            (Some(Token::Word), value.len())
        }
        _ => (Some(Token::Mark(first)), first.len_utf8()),
    })
}

fn unquote(sql: &str, quote: char, has_backslashes: bool, value: &mut String) -> Option<usize> {
    let mut chars = sql.char_indices().skip(1).peekable();
    loop {
        match chars.next()? {
            (at, c) if c == quote && chars.next_if(|&(_, next)| next == quote).is_none() => {
                return Some(at + 1);
            }
            (_, '\\') if has_backslashes => value.push(escaped(chars.next()?.1)),
            (_, c) => value.push(c),
        }
    }
}

/// What a character stands for after a backslash.
pub fn escaped(c: char) -> char {
    match c {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\u{8}',
        '0' => '\0',
        _ => c,
    }
}
