//! What an item's title, tags and description say, as terms that items can share. It works in any script.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::stable_hash;

/// The hash of a word or a tag. Models store these, so it must not change.
pub type Term = u32;

/// Bounds the work that one item can cause. Tags come first, then the title, the labels and the description.
const MOST_TERMS: usize = 48;
/// Enough of a description to fill the terms.
const DESCRIPTION_BYTES_READ: usize = 600;
const TAG_BIT: Term = 1 << 31;

/// The property whose words count as the title's do.
pub const DESCRIPTION: &str = "description";

/// Whether a property says what an item is, so that lists learn from it. Any other may be a price, a stock level or a
/// state: those change every hour, would start a training each time, and are no reason to recommend anything.
pub fn is_descriptive(property: &str) -> bool {
    matches!(
        property,
        "brand"
            | "manufacturer"
            | "category"
            | "categories"
            | "product_type"
            | "material"
            | "author"
            | "authors"
            | "artist"
            | "genre"
            | "genres"
            | "section"
            | "topic"
            | "topics"
            | "series"
    )
}

pub fn tag_term(tag: &str) -> Term {
    stable_hash(&tag.to_lowercase()) as Term | TAG_BIT
}

pub fn is_tag(term: Term) -> bool {
    term & TAG_BIT != 0
}

fn word_term(word: &str) -> Term {
    stable_hash(word) as Term & !TAG_BIT
}

/// Appends the text in lower case and without accents.
pub fn fold_text(text: &str, folded: &mut String) {
    if text.is_ascii() {
        let start = folded.len();
        folded.push_str(text);
        folded[start..].make_ascii_lowercase();
    } else {
        // Only these marks are accents; in many scripts the others are vowels.
        let letters = text
            .nfkd()
            .filter(|letter| !('\u{300}'..='\u{36f}').contains(letter));
        folded.extend(
            letters
                .flat_map(char::to_uppercase)
                .flat_map(char::to_lowercase),
        );
    }
}

/// Scripts that put no space between words, or in Korean's case none inside compounds.
fn is_unspaced(letter: char) -> bool {
    matches!(letter,
        '\u{e00}'..='\u{109f}' // Thai, Lao, Tibetan, Myanmar
        | '\u{1780}'..='\u{17ff}' // Khmer
        | '\u{3040}'..='\u{30ff}' // kana
        | '\u{ac00}'..='\u{d7af}' // Hangul
    ) || is_han(letter)
}

fn is_han(letter: char) -> bool {
    matches!(letter, '\u{3400}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}')
}

/// The texts that say what an item is.
#[derive(Debug, Default, PartialEq)]
pub struct Wording<'a> {
    pub title: &'a str,
    pub tags: Vec<&'a str>,
    /// The texts of its descriptive properties, such as the brand. They count as tags do.
    pub labels: Vec<&'a str>,
    pub description: Vec<&'a str>,
}

impl Wording<'_> {
    /// Distinct, and sorted.
    pub fn terms(&self) -> Vec<Term> {
        let mut terms = Vec::new();
        let mut add = |term: Term| {
            if terms.len() < MOST_TERMS && !terms.contains(&term) {
                terms.push(term);
            }
        };
        self.tags.iter().for_each(|tag| add(tag_term(tag)));
        visit_words(self.title, &mut add);
        let labels = self.labels.iter().filter(|label| !label.is_empty());
        labels.for_each(|label| add(tag_term(label)));
        for text in &self.description {
            let start = &text[..text.floor_char_boundary(DESCRIPTION_BYTES_READ)];
            visit_words(start, &mut add);
        }
        terms.sort_unstable();
        terms
    }
}

fn visit_words(text: &str, mut visit: impl FnMut(Term)) {
    let mut folded = String::new();
    fold_text(text, &mut folded);
    let letters: Vec<char> = folded.nfc().collect();
    let mut add_word = |word: &[char]| visit(word_term(&word.iter().collect::<String>()));
    for word in letters.split(|&letter| !letter.is_alphanumeric() && !is_combining_mark(letter)) {
        for run in word.chunk_by(|&a, &b| is_unspaced(a) == is_unspaced(b)) {
            if run.len() == 1 || !is_unspaced(run[0]) {
                add_word(run);
                continue;
            }
            // Without a dictionary, neighbouring pairs stand in for words. A Han character is a word by itself.
            run.windows(2).for_each(&mut add_word);
            run.chunks(1)
                .filter(|letter| is_han(letter[0]))
                .for_each(&mut add_word);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terms<'a>(title: &'a str, tags: impl Iterator<Item = &'a str>) -> Vec<Term> {
        let wording = Wording {
            title,
            tags: tags.collect(),
            ..Wording::default()
        };
        wording.terms()
    }

    fn shared(one: &str, other: &str) -> usize {
        let other = terms(other, [].into_iter());
        terms(one, [].into_iter())
            .iter()
            .filter(|term| other.contains(term))
            .count()
    }

    #[test]
    fn titles_share_their_words_in_any_script() {
        assert_eq!(shared("Café Noir (1999)", "CAFE au lait, 1999"), 2);
        assert_eq!(shared("Красная чашка", "чашка синяя"), 1);
        assert_eq!(shared("हिन्दी किताब", "हिन्दी फ़िल्म"), 1);
        assert_eq!(shared("红色咖啡杯", "咖啡豆"), 3);
        assert_eq!(shared("コーヒーカップ", "アイスコーヒー"), 3);
        assert_eq!(shared("iPhone手机壳", "iphone case"), 1);
        assert!(shared("แก้วกาแฟ", "เมล็ดกาแฟ") >= 3);
        assert_eq!(shared("红色咖啡杯", "篮球鞋"), 0);
    }

    #[test]
    fn a_tag_is_no_word() {
        assert_eq!(
            terms("jazz", ["Jazz", "jazz"].into_iter()),
            [word_term("jazz"), tag_term("jazz")]
        );
    }
}
