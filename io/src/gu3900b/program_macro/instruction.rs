//! The instruction set as data (specification, section 3.4). Assembler, disassembler and machine all read it.

/// What an instruction does. Where one has a form with a number and one with a variable, those come in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Print,
    PrintVariables,
    Let,
    LetVariable,
    Shift,
    Step,
    Push,
    Pop,
    If,
    IfVariable,
    Goto,
    Call,
    Return,
    Events,
    TimerEvent,
    PortEvent,
    Resume,
    Wait,
    Bits,
    Access,
    Area,
    Poke,
    PokeVariable,
    Peek,
    End,
}

/// One part of an instruction, in the source and in the bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    /// A keyword stands in the source only, and takes no byte.
    Keyword(&'static str),
    /// One of these words, stored as its byte.
    Choice(&'static [(&'static str, u8)]),
    Variable,
    Byte,
    Word,
    /// Two bytes, or four after `bits 32`.
    Number,
    /// A place, stored as its distance from the end of the instruction.
    Target,
    /// A length in two bytes, and that many bytes.
    Bytes,
    /// The same, with a variable in each byte.
    Variables,
}

#[derive(Debug)]
pub(super) struct Form {
    pub(super) operation: Operation,
    code: &'static [u8],
    pub(super) parts: &'static [Part],
}

/// The variables that are not a letter (section 3.1).
pub(super) const NAMED_VARIABLES: [(&str, u8); 7] = [
    ("port0", b'0'),
    ("port1", b'1'),
    ("dip", b'2'),
    ("next", b'*'),
    ("serial", b'@'),
    ("waiting", b'%'),
    ("timer", b'?'),
];

pub(super) static FORMS: &[Form] = {
    use Operation::*;
    use Part::*;
    const ARITHMETIC: Part = Choice(&[
        ("=", b'='),
        ("+=", b'+'),
        ("-=", b'-'),
        ("*=", b'*'),
        ("/=", b'/'),
        ("%=", b'%'),
        ("|=", b'|'),
        ("&=", b'&'),
        ("^=", b'^'),
    ]);
    const COMPARISON: Part =
        Choice(&[("==", b'='), ("!=", b'!'), ("<", b'<'), (">", b'>'), ("<=", b'('), (">=", b')')]);
    const SWITCH: Part = Choice(&[("off", 0), ("on", 1)]);
    const AREAS: Part = Choice(&[
        ("macro", 0x00),
        ("display", 0x20),
        ("ram", 0x30),
        ("from", 0x31),
        ("image_ram", 0x40),
        ("image_from", 0x41),
        ("switches", 0x51),
    ]);
    const fn form(operation: Operation, code: &'static [u8], parts: &'static [Part]) -> Form {
        Form { operation, code, parts }
    }
    &[
        form(PrintVariables, b"PR", &[Keyword("print"), Variables]),
        form(Print, b"P#", &[Keyword("print"), Bytes]),
        form(LetVariable, b"LR", &[Keyword("let"), Variable, ARITHMETIC, Variable]),
        form(Let, b"L#", &[Keyword("let"), Variable, ARITHMETIC, Number]),
        form(Shift, b"L#", &[Keyword("let"), Variable, Choice(&[(">>=", b'>'), ("<<=", b'<')]), Byte]),
        form(Step, b"L#", &[Keyword("let"), Variable, Choice(&[("++", b'i'), ("--", b'd')])]),
        form(Push, b"PS", &[Keyword("push"), Variable]),
        form(Pop, b"PL", &[Keyword("pop"), Variable]),
        form(IfVariable, b"CR", &[Keyword("if"), Variable, COMPARISON, Variable, Keyword("goto"), Target]),
        form(If, b"C#", &[Keyword("if"), Variable, COMPARISON, Number, Keyword("goto"), Target]),
        form(Goto, b"JP", &[Keyword("goto"), Target]),
        form(Call, b"JS", &[Keyword("call"), Target]),
        form(Return, b"RT", &[Keyword("return")]),
        form(Events, b"E", &[Keyword("events"), Choice(&[("on", b'E'), ("off", b'D')])]),
        form(TimerEvent, b"ET", &[Keyword("timer_event"), SWITCH, Target]),
        form(
            PortEvent,
            b"EP",
            &[
                Keyword("port_event"),
                SWITCH,
                Choice(&[("match", 0), ("mismatch", 1)]),
                Choice(&[("port0", b'0'), ("port1", b'1')]),
                Word,
                Keyword("mask"),
                Word,
                Target,
            ],
        ),
        form(Resume, b"RE", &[Keyword("resume")]),
        form(Wait, b"WT", &[Keyword("wait")]),
        form(Bits, b"MD", &[Keyword("bits"), Choice(&[("16", b'0'), ("32", b'1')])]),
        form(Access, b"W", &[Keyword("access"), Choice(&[("8", b'1'), ("16", b'2'), ("32", b'4')])]),
        form(Area, b"SG", &[Keyword("area"), AREAS]),
        form(PokeVariable, b"VR", &[Keyword("poke"), Variable, Variable]),
        form(Poke, b"V#", &[Keyword("poke"), Variable, Byte]),
        form(Peek, b"vR", &[Keyword("peek"), Variable, Variable]),
        form(End, b"BK", &[Keyword("end")]),
    ]
};

/// What a transfer may not hold (section 3.4.1).
const FORBIDDEN: [(&[u8], &str); 6] = [
    (b"\x1B\x40", "initialise"),
    (b"\x1F\x5E", "run a macro"),
    (b"\x1F\x3A", "define a macro"),
    (b"\x1F\x28\x65", "use a setup or memory command"),
    (b"\x1F\x28\x69\x20", "set the macro end condition"),
    (b"\x1C\x7C\x4D", "enter memory rewrite mode"),
];

/// An instruction: a value for each of its parts, or for each byte of a transfer. A target is an address.
#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub(super) form: &'static Form,
    pub(crate) values: Vec<i64>,
}

fn is_variable(code: u8) -> bool {
    code.is_ascii_alphabetic() || NAMED_VARIABLES.iter().any(|&(_, named)| named == code)
}

impl Part {
    /// The bytes of one value.
    pub(super) fn size(self, wide: bool) -> usize {
        match self {
            Self::Keyword(_) => 0,
            Self::Number if wide => 4,
            Self::Number | Self::Word | Self::Target => 2,
            _ => 1,
        }
    }

    pub(super) fn is_list(self) -> bool {
        matches!(self, Self::Bytes | Self::Variables)
    }
}

impl Form {
    fn parse(&self, bytes: &[u8], at: usize, wide: bool) -> Option<(Vec<i64>, usize)> {
        let mut rest = bytes.get(at..)?.strip_prefix(self.code)?;
        let mut take = |size: usize| {
            let field = rest.split_off(..size)?;
            Some((field.iter().rfold(0, |value, &byte| value << 8 | i64::from(byte)), bytes.len() - rest.len()))
        };
        let mut values = Vec::new();
        let mut end = at + self.code.len();
        for &part in self.parts.iter().filter(|part| part.size(wide) > 0) {
            let count = if part.is_list() { Some(take(2)?.0).filter(|count| (1..=255).contains(count))? } else { 1 };
            for _ in 0..count {
                let value;
                (value, end) = take(part.size(wide))?;
                values.push(match part {
                    Part::Choice(choices) => choices.iter().any(|&(_, code)| value == code.into()).then_some(value)?,
                    Part::Variable | Part::Variables => is_variable(value as u8).then_some(value)?,
                    Part::Target => end as i64 + i64::from(value as i16),
                    _ => value,
                });
            }
        }
        Some((values, end))
    }
}

impl Instruction {
    /// The instruction at an address, and the address after it. `wide` is the setting of `bits`.
    pub(crate) fn parse(bytes: &[u8], at: usize, wide: bool) -> Option<(Self, usize)> {
        FORMS.iter().find_map(|form| form.parse(bytes, at, wide).map(|(values, end)| (Self { form, values }, end)))
    }

    /// Appends it to a macro.
    pub(super) fn emit(&self, bytes: &mut Vec<u8>, wide: bool) {
        bytes.extend(self.form.code);
        for (part, values) in self.parts() {
            if part.is_list() {
                bytes.extend((values.len() as u16).to_le_bytes());
            }
            for value in values {
                let stored = if part == Part::Target { value.wrapping_sub(bytes.len() as i64 + 2) } else { *value };
                bytes.extend(stored.to_le_bytes().into_iter().take(part.size(wide)));
            }
        }
    }

    /// Each part with its values.
    pub(super) fn parts(&self) -> impl Iterator<Item = (Part, &[i64])> {
        let mut rest = &self.values[..];
        self.form.parts.iter().map(move |&part| {
            let count = if part.is_list() { rest.len() } else { part.size(false).min(1) };
            (part, rest.split_off(..count).unwrap_or_default())
        })
    }

    pub(crate) fn operation(&self) -> Operation {
        self.form.operation
    }

    pub(super) fn target(&self) -> Option<i64> {
        if self.form.parts.contains(&Part::Target) { self.values.last().copied() } else { None }
    }

    /// The setting of `bits` after it.
    pub(crate) fn leaves_wide(&self, wide: bool) -> bool {
        if self.operation() == Operation::Bits { self.values == [b'1'.into()] } else { wide }
    }

    /// What the specification forbids in it, and what to do instead.
    pub(super) fn mistake(&self) -> Option<(String, &'static str)> {
        use Operation::*;
        let bytes: Vec<u8> = self.values.iter().map(|&value| value as u8).collect();
        match (self.operation(), &bytes[..]) {
            (Print | PrintVariables, _) if bytes.len() > 255 => {
                Some(("one `print` takes at most 255 bytes".to_owned(), "split it between several lines"))
            }
            (Print, _) => {
                let found =
                    FORBIDDEN.iter().find(|(command, _)| bytes.windows(command.len()).any(|part| part == *command));
                let hint =
                    "send that command from the host; if these bytes are image data, split them between two lines";
                found.map(|(command, purpose)| (format!("a macro may not {purpose} ({command:02X?})"), hint))
            }
            (Let | LetVariable | Shift | Step | Pop | Peek, [b'2' | b'*' | b'%', ..]) => {
                Some(("`dip`, `next` and `waiting` are read-only".to_owned(), "work on a copy, as after `let A = dip`"))
            }
            (Let, [_, b'/' | b'%', _]) if self.values.last() == Some(&0) => {
                Some(("division by zero".to_owned(), "divide by 1 or more"))
            }
            _ => None,
        }
    }
}
