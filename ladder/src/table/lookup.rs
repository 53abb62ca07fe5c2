//! From a written mnemonic to its row, and back.

use std::{fmt, sync::LazyLock};

use indexmap::IndexMap;

use super::{Opcode, Role, Row, rows};

/// A row in one of its forms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Form {
    pub(crate) row: &'static Row,
    pub(crate) wide: bool,
    pub(crate) pulse: bool,
}

impl Form {
    /// With 16 bits, and no pulse.
    pub(crate) fn plain(op: Opcode) -> Self {
        Self { row: op.row(), wide: false, pulse: false }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mnemonic = self.row.mnemonic();
        match (self.wide, self.row.role) {
            (false, _) => f.write_str(mnemonic)?,
            (true, Role::Contact(..)) => {
                let (base, sign) = mnemonic.split_at(mnemonic.find(['=', '<', '>']).unwrap_or(0));
                write!(f, "{base}D{sign}")?;
            }
            (true, _) if matches!(self.row.op, Opcode::Wand | Opcode::Wor | Opcode::Wxor) => {
                write!(f, "D{}", &mnemonic[1..])?
            }
            (true, _) => write!(f, "D{mnemonic}")?,
        }
        f.write_str(if self.pulse { "P" } else { "" })
    }
}

static FORMS: LazyLock<IndexMap<String, Form>> = LazyLock::new(|| {
    rows().filter(|row| row.role != Role::Label).flat_map(Row::forms).map(|form| (form.to_string(), form)).collect()
});

/// Looks up an upper-case mnemonic.
pub(crate) fn find(mnemonic: &str) -> Option<Form> {
    // Hand-held programmers and older manuals shorten these two.
    let mnemonic = match mnemonic {
        "ANP" => "ANDP",
        "ANF" => "ANDF",
        other => other,
    };
    FORMS.get(mnemonic).copied()
}

/// Looks up a code of GX's project files.
pub(crate) fn find_gx_token(token: u16, pulse: bool) -> Option<Form> {
    static TOKENS: LazyLock<IndexMap<u16, Form>> = LazyLock::new(|| {
        // OUT has a second code, for timers and counters.
        let of_row = |row: &'static Row| {
            let forms: Vec<Form> = row.forms().filter(|form| !form.pulse).collect();
            row.gx_tokens.iter().copied().zip(forms.into_iter().cycle())
        };
        rows().flat_map(of_row).collect()
    });
    TOKENS.get(&token).filter(|form| form.row.has_pulse || !pulse).map(|&form| Form { pulse, ..form })
}

/// The known mnemonic that an unknown one is most like.
pub(crate) fn nearest(mnemonic: &str) -> &'static str {
    // A D that is left out or misplaced tells more than the distance does: EMOV is DEMOV, not MOV.
    let without_d = mnemonic.strip_prefix('D').unwrap_or(mnemonic);
    let is_meant =
        |form: &Form| form.wide && [mnemonic, without_d].contains(&&*Form { wide: false, ..*form }.to_string());
    if let Some((known, _)) = FORMS.iter().find(|(_, form)| is_meant(form)) {
        return known;
    }
    let typed: String = mnemonic.chars().take(12).collect();
    let shared_start = |known: &str| known.chars().zip(typed.chars()).take_while(|(a, b)| a == b).count();
    let distance = |known: &&String| (strsim::osa_distance(&typed, known), std::cmp::Reverse(shared_start(known)));
    FORMS.keys().min_by_key(distance).map_or("NOP", String::as_str)
}
