//! Problems found in a file, and how they are shown.

use std::{fmt, ops::Range, sync::Arc};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::{Source, look_alike};

/// A file with more problems than this is not what its user thinks it is.
const MAX_SHOWN: usize = 1000;
/// The bytes of a source line that are shown at most.
const LONGEST_SHOWN: usize = 2000;

macro_rules! codes {
    ($($variant:ident $name:literal $meaning:literal,)*) => {
        /// The kind of a problem. Its name is stable, and docs/diagnostics.md explains it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = $meaning] $variant,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name shown in brackets after `error` or `warning`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

codes! {
    Unreadable "unreadable" "The file cannot be opened or read.",
    FileKind "file-kind" "The file is not of the kind that was asked for.",
    TooLarge "too-large" "The file or the program is over a limit.",
    OtherCpu "other-cpu" "The program was written for a CPU that softfx does not imitate.",
    Syntax "syntax" "A line cannot be split into an instruction and its operands.",
    UnknownInstruction "unknown-instruction" "No instruction has this mnemonic.",
    OperandCount "operand-count" "An operand is missing, or there is one too many.",
    BadOperand "bad-operand" "An operand is misspelled, or names a device that does not exist.",
    OperandKind "operand-kind" "The instruction does not take this kind of operand here.",
    OperandRange "operand-range" "A constant or a block of devices does not fit.",
    TextEncoding "text-encoding" "A string constant has a character that the text encoding lacks.",
    GuessedEncoding "guessed-encoding" "A string depends on a guess at the file's encoding.",
    NeedsHardware "needs-hardware" "The instruction needs hardware that a PC lacks.",
    NoEncoding "no-encoding" "The instruction has no known encoding as steps, or none that this model takes.",
    Blocks "blocks" "LD, ANB and ORB do not balance.",
    Branches "branches" "MPS, MRD and MPP do not balance.",
    Label "label" "A label is missing or defined twice.",
    MasterControl "master-control" "MC and MCR do not pair up.",
    StepLadder "step-ladder" "STL and RET do not pair up.",
    Loop "loop" "FOR and NEXT do not pair up.",
    Routine "routine" "A subroutine or interrupt routine is misplaced or has no end.",
    DoubleCoil "double-coil" "Two coils drive one device.",
    Unreachable "unreachable" "Steps can never run.",
    StringOverrun "string-overrun" "A string runs into another instruction's destination.",
    ScanRate "scan-rate" "Something happens faster than the scan can see.",
    Macro "macro" "A macro for a field device has a mistake.",
    Setting "setting" "A configuration or scenario file has a mistake.",
    NoEnd "no-end" "The list has no END, so it may be cut short.",
    StepNumber "step-number" "The step numbers show a lost, doubled or moved line.",
    LookAlike "look-alike" "A string stores other characters than it seems to.",
    CutName "cut-name" "A device's name is cut at a delimiter.",
    NoCoil "no-coil" "A timer or counter has a contact, but no coil.",
    Damaged "damaged" "A project file is damaged or cut short.",
    Protected "protected" "A project file is protected by a password or a keyword.",
    NotCompiled "not-compiled" "A project's compiled code is missing, or may be older than its source.",
    SpecialDevice "special-device" "A special device has no meaning in softfx.",
}

/// Why a piece of text is not what it should be, and what to write instead.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}{}{hint}", if hint.is_empty() { "" } else { "; " })]
#[non_exhaustive]
pub struct Invalid {
    /// What is wrong.
    pub message: String,
    /// What would be right.
    pub hint: String,
}

impl Invalid {
    /// A problem and its remedy.
    pub fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: hint.into() }
    }

    /// The same problem as an error at a place in a file.
    pub fn at(self, code: Code, span: Range<usize>) -> Diagnostic {
        Diagnostic::error(code, self.message, self.hint).at(span)
    }
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// An error refuses the file; a warning does not.
    pub is_error: bool,
    /// The kind of problem.
    pub code: Code,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub hint: String,
    /// Where it is in the [`Source`], unless it concerns the whole file.
    pub span: Option<Range<usize>>,
}

impl Diagnostic {
    /// An error about a whole file.
    pub fn error(code: Code, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { is_error: true, code, message: message.into(), hint: hint.into(), span: None }
    }

    /// A warning about a whole file.
    pub fn warning(code: Code, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(code, message, hint) }
    }

    /// The same problem, at a place in the file.
    pub fn at(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }

    /// Adds to the hint if the cause may be a character that the user cannot see for what it is.
    fn explained(mut self, source: &Source) -> Self {
        use Code::*;
        if matches!(self.code, Syntax | UnknownInstruction | OperandCount | BadOperand | TextEncoding | Macro | Setting)
            && let Some(cause) = self.span.clone().and_then(|span| look_alike::cause(source.text().get(span)?))
            && !self.hint.starts_with(&cause)
        {
            self.hint = if self.hint.is_empty() { cause } else { format!("{cause}; {}", self.hint) };
        }
        self
    }

    fn render(&self, source: &Source) -> String {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let help = (!self.hint.is_empty()).then(|| Level::HELP.message(printable(&self.hint)));
        let landmark = self.span.as_ref().and_then(|span| source.landmark_at(span.start));
        let placed = |offset| format!("{}: {}", source.place(offset), printable(&self.message));
        let group = match &self.span {
            Some(span) if span.start > source.line_span(span.start).start + LONGEST_SHOWN => {
                level.primary_title(placed(span.start)).id(self.code.name()).elements(help)
            }
            Some(span) => {
                let line = source.line_span(span.start);
                let text = source.text().get(line.clone()).unwrap_or_default();
                let text = text.get(..text.floor_char_boundary(LONGEST_SHOWN)).unwrap_or_default();
                let within = |at: usize| text.floor_char_boundary(at.saturating_sub(line.start));
                let snippet = Snippet::source(text)
                    .annotation(AnnotationKind::Primary.span(within(span.start)..within(span.end.max(span.start))));
                // In the place of a line's number, a project file has the step.
                let (title, snippet) = match landmark {
                    Some(landmark) if source.is_made => {
                        (placed(span.start), snippet.line_start(landmark.step as usize))
                    }
                    _ => (printable(&self.message), snippet.path(source.name()).line_start(source.line_at(span.start))),
                };
                let note = match landmark {
                    Some(it) if !source.is_made => Some(format!("step {}: {}", it.step, it.instruction)),
                    _ => None,
                };
                let note = note.map(|note| Level::NOTE.message(printable(&note)));
                level.primary_title(title).id(self.code.name()).element(snippet).elements(note).elements(help)
            }
            None => {
                let title = format!("{}: {}", source.name(), printable(&self.message));
                level.primary_title(title).id(self.code.name()).elements(help)
            }
        };
        Renderer::plain().render(&[group])
    }
}

/// Messages quote the file, which may hold anything at any length.
fn printable(text: &str) -> String {
    const LONGEST: usize = 400;
    let mut shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { '\u{FFFD}' } else { c }).collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown
}

/// The problems of one or more files. Displays each with its file, line, column, source line and hint.
#[derive(Clone, Debug, Default)]
pub struct Report {
    problems: Vec<(Arc<Source>, Diagnostic)>,
    omitted: usize,
    errors: usize,
}

impl Report {
    /// A report of one problem with a file whose text is not at hand.
    pub fn about_file(name: &str, diagnostic: Diagnostic) -> Self {
        let mut report = Self::default();
        report.add(&Arc::new(Source::new(name, String::new())), diagnostic);
        report
    }

    /// Adds a problem. Past a thousand, problems are only counted, though the first error is always kept.
    pub fn add(&mut self, source: &Arc<Source>, diagnostic: Diagnostic) {
        let first_error = diagnostic.is_error && self.errors == 0;
        self.errors += usize::from(diagnostic.is_error);
        if self.problems.len() < MAX_SHOWN || first_error {
            self.problems.push((Arc::clone(source), diagnostic.explained(source)));
        } else {
            self.omitted += 1;
        }
    }

    /// Adds the problems of another report after its own.
    pub fn append(&mut self, mut other: Self) {
        self.problems.append(&mut other.problems);
        self.omitted += other.omitted;
        self.errors += other.errors;
    }

    /// Puts the problems of a report about one file in the order of its lines.
    pub fn sort(&mut self) {
        self.problems.sort_by_key(|(_, diagnostic)| diagnostic.span.as_ref().map(|span| span.start));
    }

    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.problems.is_empty()
    }

    /// Whether any problem is an error.
    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Each problem with the file that it is in.
    pub fn iter(&self) -> impl Iterator<Item = (&Source, &Diagnostic)> {
        self.problems.iter().map(|(source, diagnostic)| (source.as_ref(), diagnostic))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, (source, diagnostic)) in self.iter().enumerate() {
            let gap = if number == 0 { "" } else { "\n\n" };
            write!(f, "{gap}{}", diagnostic.render(source))?;
        }
        if self.omitted > 0 {
            write!(f, "\n\n{} more problems are not shown", self.omitted)?;
        }
        Ok(())
    }
}

impl std::error::Error for Report {}

/// Collects the problems of one file.
pub(crate) struct Findings {
    pub(crate) source: Arc<Source>,
    pub(crate) report: Report,
}

impl Findings {
    pub(crate) fn new(source: &Arc<Source>) -> Self {
        Self { source: Arc::clone(source), report: Report::default() }
    }

    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        self.report.add(&self.source, diagnostic);
    }

    pub(crate) fn error(
        &mut self,
        code: Code,
        span: &Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) {
        self.add(Diagnostic::error(code, message, hint).at(span.clone()));
    }

    pub(crate) fn warn(
        &mut self,
        code: Code,
        span: &Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) {
        self.add(Diagnostic::warning(code, message, hint).at(span.clone()));
    }

    /// `on line 12`, or `at step 30` in a file of GX's.
    pub(crate) fn place(&self, span: &Range<usize>) -> String {
        match self.source.landmark_at(span.start) {
            Some(landmark) => format!("at step {}", landmark.step),
            None => format!("on line {}", self.source.line_at(span.start)),
        }
    }

    pub(crate) fn into_report(mut self) -> Report {
        self.report.sort();
        self.report
    }
}
