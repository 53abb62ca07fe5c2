//! Characters that cannot be seen, or that pass for others. Text that is pasted from a PDF or a web page has them.

const CYRILLIC: (&str, &str) = ("АВСЕНІЈКМОРЅТХУасеіјкморѕтху", "ABCEHIJKMOPSTXYaceijkmopstxy");
const GREEK: (&str, &str) = ("ΑΒΕΗΙΚΜΝΟΡΤΧΥΖκνοχ", "ABEHIKMNOPTXYZkvox");
const SIGNS: (&str, &str) = ("×‐‑‒—Ⅹ\u{212A}", "X----XK");

/// What to call a character that shows as nothing, or as a blank that it is not.
pub(crate) fn unseen(c: char) -> Option<String> {
    let name = match c {
        '\u{A0}' | '\u{2007}' | '\u{202F}' => "a no-break space",
        '\u{AD}' => "an invisible soft hyphen",
        '\u{200E}' | '\u{200F}' | '\u{61C}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
            "an invisible direction mark"
        }
        '\u{34F}' | '\u{180E}' | '\u{200B}'..='\u{200D}' | '\u{2060}'..='\u{2064}' | '\u{3164}' => {
            "an invisible character"
        }
        '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' => "an invisible character",
        _ if c.is_ascii_whitespace() => return None,
        _ if c.is_whitespace() => "a typographic space",
        _ if c.is_control() => "an invisible control character",
        _ => return None,
    };
    Some(format!("{name} (U+{:04X})", u32::from(c)))
}

/// What to call a character that passes for an ASCII one.
fn disguised(c: char) -> Option<String> {
    [("Cyrillic letter", CYRILLIC), ("Greek letter", GREEK), ("sign", SIGNS)].into_iter().find_map(|(kind, pairs)| {
        let (_, ascii) = pairs.0.chars().zip(pairs.1.chars()).find(|&(other, _)| other == c)?;
        Some(format!("the {kind} {c} (U+{:04X}), which only looks like {ascii}", u32::from(c)))
    })
}

/// Why text that looks right may have been refused.
pub(crate) fn cause(text: &str) -> Option<String> {
    // Looking through a file of junk would take seconds.
    let text = Some(text).filter(|text| text.len() <= 4096)?;
    // In a word with other foreign letters, they are all meant.
    let looks_ascii = || text.chars().all(|c| c.is_ascii() || disguised(c).is_some());
    let mut culprit = text.chars().find_map(unseen);
    if culprit.is_none() && looks_ascii() {
        culprit = text.chars().find_map(disguised);
    }
    culprit.map(|culprit| format!("it has {culprit}, so type it again"))
}

/// Why a device may have been refused: the above, or a letter among its digits.
pub(crate) fn cause_in_device(text: &str) -> Option<String> {
    cause(text).or_else(|| {
        let number = text.get(1..).filter(|it| it.chars().all(|c| c.is_ascii_digit() || "OoIl".contains(c)))?;
        let letter = number.chars().find(|c| !c.is_ascii_digit())?;
        Some(format!("it has the letter {letter} for the digit {}", u8::from("Il".contains(letter))))
    })
}
