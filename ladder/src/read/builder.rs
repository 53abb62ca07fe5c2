//! Turns statements into instructions: looks up the mnemonic, parses and checks the operands, counts the steps.

use std::ops::Range;

use super::{Statement, Token, fx5, numbering};
use crate::{
    Base, Code, Cpu, Diagnostic, Instruction, Lack, LoadOptions, Operand, Program,
    check::{self, Listing},
    diagnostic::Findings,
    hardware::OTHER_OPERANDS,
    look_alike,
    source::{self, Landmark},
    table::{self, Data, Form, Kinds, Opcode, Role},
};

/// Past this many unreadable statements the file is not a program, and reading on only costs time.
const MAX_UNREADABLE: usize = 1000;

pub(super) const NAME_THE_ENCODING: &str =
    "name the file's encoding with --encoding, or `encoding` in plc.toml, or save it as UTF-8";

impl Statement<'_> {
    fn form(&self) -> Option<Form> {
        if self.mnemonic.quoted {
            return None;
        }
        let written = &self.mnemonic.text;
        table::find(written).or_else(|| table::find(&written.to_ascii_uppercase()))
    }

    /// The least and the most operands that it may have. They differ for an OUT whose device is misspelled.
    fn arity(&self, form: Form) -> (usize, usize) {
        match (form.row.parameters(), self.operands.first()) {
            ([_, last], first) if last.data() == Data::Preset => match first.map(|first| first.text.parse::<Operand>())
            {
                Some(Ok(Operand { base: Base::Device(device), .. })) if device.area().counts() => (2, 2),
                Some(Err(_)) => (1, 2),
                _ => (1, 1),
            },
            (parameters, _) => (parameters.len(), parameters.len()),
        }
    }

    pub(super) fn lacks_operands(&self) -> bool {
        self.form().is_some_and(|form| self.operands.len() < self.arity(form).0)
    }

    /// Whether its next operand may be a string constant.
    pub(super) fn takes_string(&self) -> bool {
        let next = self.form().and_then(|form| form.row.parameters().get(self.operands.len()));
        next.is_some_and(|parameter| parameter.kinds.contains(Kinds::STRING))
    }

    fn span(&self) -> Range<usize> {
        self.mnemonic.span.start..self.operands.last().unwrap_or(&self.mnemonic).span.end
    }
}

pub(super) struct Builder<'a> {
    options: &'a LoadOptions,
    findings: &'a mut Findings,
    listing: Listing,
    next_step: u32,
    /// Steps that do not count towards the limit: one for each two bytes of a string constant.
    free_steps: u32,
    numbers: Vec<numbering::Numbered>,
    closing_comment: String,
    /// The file says that it is for an FX5.
    pub(super) is_fx5: bool,
    /// The file is GX's, where users know an instruction by its step and not by its line.
    pub(super) names_steps: bool,
    /// The step numbers are GX's own, and nobody has edited them.
    pub(super) trusts_numbers: bool,
    landmarks: Vec<Landmark>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(options: &'a LoadOptions, findings: &'a mut Findings) -> Self {
        Self {
            options,
            findings,
            listing: Listing::default(),
            next_step: 0,
            free_steps: 0,
            numbers: Vec::new(),
            closing_comment: String::new(),
            is_fx5: false,
            names_steps: false,
            trusts_numbers: false,
            landmarks: Vec::new(),
        }
    }

    pub(super) fn set_cpu(&mut self, cpu: Option<Cpu>) {
        self.listing.cpu = cpu;
    }

    pub(super) fn is_full(&self) -> bool {
        self.listing.abandoned
    }

    pub(super) fn has_end(&self) -> bool {
        self.listing.instructions.iter().any(|instruction| instruction.opcode() == Opcode::End)
    }

    /// Refuses the file, unless reading has already stopped for another reason.
    pub(super) fn abandon(&mut self, problem: Diagnostic) {
        if !std::mem::replace(&mut self.listing.abandoned, true) {
            self.findings.add(problem);
        }
    }

    pub(super) fn add_unreadable(&mut self, problem: Diagnostic) {
        self.findings.add(problem);
        self.listing.gaps.push(self.listing.instructions.len());
        self.listing.abandoned |= self.listing.gaps.len() > MAX_UNREADABLE;
    }

    /// Keeps the comment lines that follow the last instruction.
    pub(super) fn add_closing_comment(&mut self, lines: String) {
        self.closing_comment = lines;
    }

    pub(super) fn add_all<'s>(&mut self, statements: impl IntoIterator<Item = Statement<'s>>) {
        for statement in statements {
            if self.is_full() {
                return;
            }
            self.add(statement);
        }
    }

    fn add(&mut self, mut statement: Statement<'_>) {
        let span = statement.span();
        if self.trusts_numbers {
            self.next_step = statement.number.take().unwrap_or(self.next_step);
        }
        if self.names_steps {
            let step = statement.number.unwrap_or(self.next_step);
            self.landmarks.push(Landmark { span: span.clone(), step, instruction: statement.to_string().into() });
        }
        let form = match statement.form() {
            Some(form) => form,
            None if is_label(&statement.mnemonic) => {
                let text = statement.mnemonic.text.trim_end_matches(':').to_owned().into();
                statement.operands.insert(0, Token { text, ..statement.mnemonic.clone() });
                Form::plain(Opcode::Label)
            }
            None if self.is_fx5 => {
                let hint = "inline ST, function blocks and instructions that only an FX5 has cannot run here";
                let problem = Diagnostic { code: Code::OtherCpu, hint: hint.into(), ..unknown(&statement.mnemonic) };
                return self.add_unreadable(problem);
            }
            None => return self.add_unreadable(unknown(&statement.mnemonic)),
        };
        let operands = self.operands(form, &statement);
        let all_read = operands.is_some();
        let mut instruction = Instruction::new(form, operands.unwrap_or_default(), span);
        instruction.statement = statement.heading;
        instruction.note = statement.note;
        let mut lack = self.options.hardware.lack_for(&instruction);
        if lack.is_none() && all_read {
            let problems = statement.operands.iter().enumerate().filter_map(|(position, token)| {
                let same_meaning = if self.is_fx5 { fx5::operand(&instruction, position) } else { Ok(()) };
                Some(same_meaning.and_then(|()| check::operand(&instruction, position)).err()?.at(token.span.clone()))
            });
            let problems = Vec::from_iter(problems);
            let may_pass = form.row.need.is_some() && (self.options.skip_unsupported || self.options.keep_unsupported);
            if may_pass && problems.iter().any(|problem| problem.is_error) {
                lack = Some(OTHER_OPERANDS);
            } else {
                for problem in problems {
                    self.findings.add(problem);
                }
            }
        }
        if let Some(lack) = lack {
            self.refuse_or_skip(&instruction, lack);
            instruction.lack = Some(lack.into());
        }
        if let Some(number) = statement.number {
            self.numbers.push(numbering::Numbered { position: self.listing.instructions.len(), number });
        }
        self.push(instruction);
    }

    fn push(&mut self, mut instruction: Instruction) {
        instruction.step = self.next_step;
        self.next_step += instruction.size();
        for operand in &instruction.operands {
            if let Base::Text(_, bytes) = &operand.base {
                self.free_steps += bytes.len() as u32 / 2;
            }
        }
        if self.next_step > Program::MAX_STEPS + self.free_steps && !self.listing.abandoned {
            self.listing.abandoned = true;
            let message = "the program is longer than the limit of 64,000 steps";
            self.findings.error(Code::TooLarge, &instruction.span, message, "this is the first step over it");
        }
        self.listing.instructions.push(instruction);
    }

    fn refuse_or_skip(&mut self, instruction: &Instruction, Lack { hardware, remedy }: Lack) {
        if self.options.keep_unsupported {
            return;
        }
        let message = format!("`{instruction}` needs {hardware}, which a PC lacks");
        // Without a contact or a loop, the rest of the program would do something else.
        let skippable = matches!(instruction.row().role(), Role::Output | Role::Hardware(_) | Role::Label);
        let code = Code::NeedsHardware;
        let span = &instruction.span;
        match (skippable, self.options.skip_unsupported) {
            (true, true) => {
                let hint = format!("it is skipped, and its results keep their values; better, {remedy}");
                self.findings.warn(code, span, message, hint);
            }
            (true, false) => {
                self.findings.error(code, span, message, format!("{remedy}; or load with --skip-unsupported"))
            }
            (false, _) => self.findings.error(
                code,
                span,
                message,
                format!("{remedy}; as a contact or loop, it cannot be skipped"),
            ),
        }
    }

    /// Parses every operand, and gives them only if all are there and readable.
    fn operands(&mut self, form: Form, statement: &Statement<'_>) -> Option<Vec<Operand>> {
        let parameters = form.row.parameters();
        let (least, most) = statement.arity(form);
        let mut operands = Vec::with_capacity(most);
        for (token, parameter) in statement.operands.iter().zip(parameters).take(most) {
            let parsed = if token.quoted || parameter.kinds == Kinds::STRING {
                self.text(token)
            } else {
                token.text.parse().map_err(|invalid: crate::Invalid| invalid.at(Code::BadOperand, token.span.clone()))
            };
            match parsed {
                Ok(operand) => operands.push(operand),
                Err(problem) => self.findings.add(problem),
            }
        }
        let given = statement.operands.len();
        if form.row.role() == Role::Label
            && let Some(extra) = statement.operands.get(1)
        {
            let message = format!("`{}` after the label is not an instruction", extra.text);
            self.findings.error(Code::OperandCount, &extra.span, message, "a comment starts with ;");
            return None;
        }
        if !(least..=most).contains(&given) {
            let names: String = parameters.iter().take(most).flat_map(|parameter| [" ", parameter.name()]).collect();
            let span = statement.operands.get(most).map_or_else(|| statement.span(), |extra| extra.span.clone());
            let message = format!("{form} takes {most} operand{} here, not {given}", if most == 1 { "" } else { "s" });
            let comment = if given > most { "; a comment starts with ;" } else { "" };
            self.findings.error(Code::OperandCount, &span, message, format!("write `{form}{names}`{comment}"));
            return None;
        }
        (operands.len() == given).then_some(operands)
    }

    fn text(&mut self, token: &Token<'_>) -> Result<Operand, Diagnostic> {
        let stored_as = self.options.text_encoding;
        let error = |code, message: String, hint: &str| Diagnostic::error(code, message, hint).at(token.span.clone());
        if !token.text.is_ascii()
            && let Some(guess) = self.findings.source.guessed_encoding()
        {
            let message = format!("this string depends on the file's encoding, which was guessed to be {guess}");
            // When the two agree, the bytes reach memory as they are in the file, right guess or not.
            if guess != stored_as {
                return Err(error(Code::GuessedEncoding, message, NAME_THE_ENCODING));
            }
            self.findings.warn(Code::GuessedEncoding, &token.span, message, NAME_THE_ENCODING);
        }
        if token.text.contains(['\0', '\r', '\n']) {
            let hint = "no list can hold it; store such bytes with MOV";
            return Err(error(Code::BadOperand, "this string has a NUL or a line break".into(), hint));
        } else if token.text.contains('\u{FFFD}') {
            return Err(error(
                Code::GuessedEncoding,
                "this string has bytes that are not characters".into(),
                NAME_THE_ENCODING,
            ));
        }
        let bytes = stored_as.encode(&token.text).map_err(|lacking| {
            let hint = "choose another with `text_encoding` in plc.toml or --text-encoding, such as shift-jis or gbk";
            error(Code::TextEncoding, format!("the text encoding {stored_as} has no `{lacking}`"), hint)
        })?;
        self.warn_of_look_alikes(token);
        Ok(Base::Text(token.text.as_ref().into(), bytes.into()).into())
    }

    fn warn_of_look_alikes(&mut self, string: &Token<'_>) {
        const QUOTES: [char; 10] = ['\'', '"', '`', '´', '‘', '’', '«', '»', '「', '」'];
        let text = &string.text;
        // Devices take control characters as commands, and East Asian text has a blank of its own width.
        let is_wide_text = text.chars().any(|c| c > '\u{3000}');
        let mut suspects = text.chars().filter(|&c| !(c.is_ascii() || c == '\u{3000}' && is_wide_text));
        if let Some(unseen) = suspects.find_map(look_alike::unseen) {
            let hint = "it is stored, and is not the blank 20H; type the string again";
            self.findings.warn(Code::LookAlike, &string.span, format!("this string has {unseen}"), hint);
        }
        if !string.quoted && text.strip_prefix(QUOTES).is_some_and(|rest| rest.ends_with(QUOTES)) {
            let hint = "only \" encloses a string";
            self.findings.warn(Code::LookAlike, &string.span, "these quotes are stored as part of the string", hint);
        }
    }

    /// What is wrong with the file as a whole, once each of its lines is right.
    fn check_whole_file(&mut self) {
        let instructions = &self.listing.instructions;
        let source = &self.findings.source;
        let is_foreign = |it: &&Instruction| !(it.statement.is_ascii() && it.note.is_ascii());
        if let Some((guess, first)) = source.guessed_encoding().zip(instructions.iter().find(is_foreign)) {
            let message = format!("the comments depend on the file's encoding, which was guessed to be {guess}");
            self.findings.warn(Code::GuessedEncoding, &first.span, message, NAME_THE_ENCODING);
        }
        // An FX5's instructions have other sizes, so its step numbers cannot be checked.
        if !self.is_fx5 {
            numbering::check(instructions, &self.numbers, self.findings);
        }
        if self.listing.lacks_end
            && let Some(last) = instructions.last()
        {
            let hint = "if the file is whole, add the line END";
            self.findings.warn(Code::NoEnd, &last.span, "the list has no END, so it may be cut short here", hint);
        }
    }

    pub(super) fn finish(mut self) -> Listing {
        self.findings.source.set_landmarks(std::mem::take(&mut self.landmarks));
        self.listing.lacks_end = !self.has_end();
        if self.listing.lacks_end && self.findings.source.trailing_nuls > 0 {
            self.abandon(source::cut_short());
        }
        if !self.findings.report.has_errors() {
            self.check_whole_file();
        }
        let last = self.listing.instructions.last();
        match last {
            None if !self.findings.report.has_errors() => self.findings.add(Diagnostic::error(
                Code::FileKind,
                "the file holds no instructions",
                "a program that does nothing is the single line END",
            )),
            Some(last) if last.opcode() != Opcode::End => {
                self.push(Instruction::new(Form::plain(Opcode::End), vec![], last.span()))
            }
            _ => {}
        }
        if let Some(end) = self.listing.instructions.last_mut() {
            end.statement.push_str(&self.closing_comment);
        }
        self.listing
    }
}

pub(super) fn is_label(token: &Token<'_>) -> bool {
    let number = token.text.strip_prefix(['P', 'p', 'I', 'i']);
    !token.quoted && number.is_some_and(|number| number.starts_with(|c: char| c.is_ascii_digit()))
}

fn unknown(mnemonic: &Token<'_>) -> Diagnostic {
    let written = &mnemonic.text;
    let hint = if mnemonic.quoted || written.parse::<Operand>().is_ok() {
        "this is an operand, but the instruction above it needs no more".to_owned()
    } else {
        format!("the nearest known one is {}", table::nearest(&written.to_ascii_uppercase()))
    };
    Diagnostic::error(Code::UnknownInstruction, format!("unknown instruction `{written}`"), hint)
        .at(mnemonic.span.clone())
}
