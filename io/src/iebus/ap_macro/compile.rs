//! From lines to statements. Blocks become jumps.

use std::collections::HashMap;

use nom::Offset;

use super::{
    Files, Problem,
    program::{Condition, Line, Macro, Mark, Operator, PERIODIC_SLOTS, Reaction, Statement},
    tokens::{self, Tokens},
    variables::{Shape, Value, Variables, single},
};

const MAX_PROBLEMS: usize = 100;
const MAX_LINES: usize = 200_000;
const MAX_FILES: usize = 256;
const MAX_DEFINES: usize = 256;
const MAX_TOKENS: usize = 2048;

const XOR: Operator = |a, b| Some(a ^ b);
/// Logic and shifts take their operands as unsigned (section 6.6).
const OPERATORS: [(&str, Operator); 11] = [
    ("=", |_, b| Some(b)),
    ("+=", |a, b| Some(a.wrapping_add(b))),
    ("-=", |a, b| Some(a.wrapping_sub(b))),
    ("*=", |a, b| Some(a.wrapping_mul(b))),
    ("/=", |a, b| (b != 0).then(|| a.wrapping_div(b))),
    ("%=", |a, b| (b != 0).then(|| a.wrapping_rem(b))),
    ("|=", |a, b| Some(a | b)),
    ("&=", |a, b| Some(a & b)),
    ("^=", XOR),
    ("<<=", |a, b| Some((a as u32).checked_shl(b as u32).unwrap_or(0) as i32)),
    (">>=", |a, b| Some((a as u32).checked_shr(b as u32).unwrap_or(0) as i32)),
];

/// A block that is still open.
enum Block {
    /// A PROC has the marks of its start and of its end, to which the main part skips.
    Procedure(Mark, Mark),
    While(Mark, Mark),
    /// A SWITCH has the index of its statement, to which each CASE adds itself, and the mark of its end.
    Switch(usize, Mark),
    Case(Mark),
}

/// Labels belong to their procedure. Procedures have a space of their own.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Name {
    Label(Option<usize>, String),
    Procedure(String),
}

/// The mark that a name stands for.
struct Named {
    mark: Mark,
    /// A name that is never defined is reported at the line that first has it.
    first_use: Line,
}

struct Compiler<'a> {
    files: &'a mut dyn Files,
    files_read: usize,
    including: Vec<String>,
    lines: usize,
    line: Line,
    variables: Variables,
    defines: HashMap<String, Vec<String>>,
    statements: Vec<(Statement, Line)>,
    marks: Vec<Option<usize>>,
    names: HashMap<Name, Named>,
    /// The blocks that are open, the outermost first, and the lines that began them.
    blocks: Vec<(Block, Line)>,
    problems: Vec<Problem>,
}

impl Macro {
    /// Compiles a source, or gives its problems.
    pub fn compile(text: &str, files: &mut dyn Files) -> Result<Self, Vec<Problem>> {
        let variables = Variables::new();
        let mut compiler = Compiler {
            files,
            files_read: 0,
            including: Vec::new(),
            lines: 0,
            line: Line::default(),
            variables,
            defines: HashMap::new(),
            statements: Vec::new(),
            marks: Vec::new(),
            names: HashMap::new(),
            blocks: Vec::new(),
            problems: Vec::new(),
        };
        compiler.file(text);
        let Compiler { statements, marks, names, blocks, variables, mut problems, .. } = compiler;
        for (_, line) in blocks {
            problems.push(line.problem("this block has no end".to_owned()));
        }
        for (name, Named { mark, first_use }) in names {
            if marks[mark.0].is_some() {
                continue;
            }
            let message = match name {
                Name::Label(_, name) => {
                    format!("there is no label `{name}` here; a label belongs to its PROC, or to the main part")
                }
                Name::Procedure(name) => format!("there is no PROC `{name}`"),
            };
            problems.push(first_use.problem(message));
        }
        problems.sort_by_key(|problem| (problem.file, problem.span.start));
        match marks.into_iter().collect() {
            Some(marks) if problems.is_empty() => Ok(Self { statements, marks, initial: variables.initial }),
            _ => Err(problems),
        }
    }
}

impl Compiler<'_> {
    fn file(&mut self, text: &str) {
        let file = self.files_read;
        for line in text.lines().map(str::trim) {
            if self.problems.len() >= MAX_PROBLEMS || self.lines > MAX_LINES {
                break;
            }
            let span = text.offset(line)..text.offset(line) + line.len();
            self.line = Line { file, span: span.clone() };
            self.lines += 1;
            let result = if self.lines > MAX_LINES {
                Err("the macro has more than 200,000 lines".to_owned())
            } else {
                self.line(line)
            };
            if let Err(message) = result {
                self.problems.push(Problem { file, span, message });
            }
        }
    }

    fn line(&mut self, line: &str) -> Result<(), String> {
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if first == "ECHO" || first == "echo" && !rest.contains('=') {
            self.add(Statement::Echo(rest.split('#').next().unwrap_or_default().trim().to_owned()));
            return Ok(());
        }
        let mut words = Vec::new();
        for (n, word) in tokens::split(line)?.into_iter().enumerate() {
            let is_name =
                words.last().is_some_and(|last| last == ".") || n == 1 && first.eq_ignore_ascii_case("DEFINE");
            match self.defines.get(&word) {
                Some(text) if !is_name => words.extend_from_slice(text),
                _ => words.push(word),
            }
            if words.len() > MAX_TOKENS {
                return Err("the line is too long".to_owned());
            }
        }
        let tokens = &mut Tokens(&words);
        match words.get(1).map(String::as_str) {
            _ if words.is_empty() => {}
            Some(":") => {
                let label = self.label(tokens)?;
                self.define(label)?;
                tokens.next();
            }
            Some(second) if second.ends_with(['=', '[', '.']) => self.assignment(tokens)?,
            _ => self.command(&tokens.next().to_ascii_uppercase(), tokens)?,
        }
        if tokens.0.is_empty() { Ok(()) } else { Err(tokens.wanted("the end of the line")) }
    }

    fn add(&mut self, statement: Statement) {
        self.statements.push((statement, self.line.clone()));
    }

    fn mark(&mut self) -> Mark {
        self.marks.push(None);
        Mark(self.marks.len() - 1)
    }

    /// Puts a mark at the next statement.
    fn define(&mut self, mark: Mark) -> Result<(), String> {
        self.marks[mark.0]
            .replace(self.statements.len())
            .map_or(Ok(()), |_| Err("this name is defined twice".to_owned()))
    }

    fn named(&mut self, name: Name) -> Mark {
        if let Some(named) = self.names.get(&name) {
            return named.mark;
        }
        let mark = self.mark();
        self.names.insert(name, Named { mark, first_use: self.line.clone() });
        mark
    }

    fn current_procedure(&self) -> Option<Mark> {
        match self.blocks.first() {
            Some((Block::Procedure(start, _), _)) => Some(*start),
            _ => None,
        }
    }

    fn label(&mut self, tokens: &mut Tokens<'_>) -> Result<Mark, String> {
        Ok(self.named(Name::Label(self.current_procedure().map(|start| start.0), tokens.name()?.to_owned())))
    }

    fn procedure(&mut self, tokens: &mut Tokens<'_>) -> Result<Mark, String> {
        Ok(self.named(Name::Procedure(tokens.name()?.to_owned())))
    }

    fn reaction(&mut self, keyword: &str, tokens: &mut Tokens<'_>) -> Result<Reaction, String> {
        if keyword.ends_with("GOTO") {
            Ok(Reaction::Goto(self.label(tokens)?, self.current_procedure()))
        } else {
            self.procedure(tokens).map(Reaction::Call)
        }
    }

    fn assignment(&mut self, tokens: &mut Tokens<'_>) -> Result<(), String> {
        let target = self.variables.place(tokens)?;
        let statement = if matches!(target.shape, Shape::Number(_)) {
            let (_, operator) = OPERATORS
                .into_iter()
                .find(|(sign, _)| tokens.accept(sign))
                .ok_or_else(|| tokens.wanted("an operator such as = or +="))?;
            Statement::Calculate(target, operator, self.variables.value(tokens)?)
        } else {
            tokens.expect("=")?;
            let source = Some(self.variables.place(tokens)?).filter(|source| source.shape == target.shape);
            Statement::Copy(target, source.ok_or("both sides must have the same type")?)
        };
        self.add(statement);
        Ok(())
    }

    fn condition(&self, tokens: &mut Tokens<'_>) -> Result<Condition, String> {
        let left = self.variables.value(tokens)?;
        let holds: fn(i32, i32) -> bool = match tokens.peek() {
            "==" => |a, b| a == b,
            "!=" => |a, b| a != b,
            "<" => |a, b| a < b,
            ">" => |a, b| a > b,
            "<=" => |a, b| a <= b,
            ">=" => |a, b| a >= b,
            "&" => |a, b| a & b != 0,
            _ => return Err(tokens.wanted("==, !=, <, >, <=, >= or &")),
        };
        tokens.next();
        Ok(Condition { left, holds, right: self.variables.value(tokens)? })
    }

    fn command(&mut self, keyword: &str, tokens: &mut Tokens<'_>) -> Result<(), String> {
        let one_shot = if keyword.starts_with("TIME") { PERIODIC_SLOTS } else { 0 };
        let statement = match keyword {
            "INT" | "IDATA" | "IFRAME" | "IFMASK" => return self.variables.declare(keyword, tokens),
            "INCLUDE" => return self.include(tokens.quoted()?),
            "DEFINE" if self.defines.len() == MAX_DEFINES => return Err("there may be 256 DEFINE".to_owned()),
            "DEFINE" => {
                let name = tokens.name()?.to_owned();
                let text = std::mem::take(&mut tokens.0).to_vec();
                let is_new = !text.is_empty() && self.defines.insert(name, text).is_none();
                return if is_new { Ok(()) } else { Err("DEFINE takes a new name and its text".to_owned()) };
            }
            "GOTO" => Statement::Goto(self.label(tokens)?),
            "IF" => {
                let condition = self.condition(tokens)?;
                tokens.accept("THEN");
                Statement::Branch(condition, true, self.label(tokens)?)
            }
            "GOSUB" => Statement::Call(self.procedure(tokens)?),
            "EXIT" if self.current_procedure().is_some() => return Err("EXIT cannot stand in a PROC".to_owned()),
            "EXIT" => Statement::Exit,
            "WAIT" => Statement::Wait(self.variables.value(tokens)?),
            "SEND" => Statement::Send(self.variables.frame(tokens)?),
            "RECV" | "RCV" => Statement::Receive(
                self.variables.frame(tokens)?,
                (!tokens.0.is_empty()).then(|| self.variables.value(tokens)).transpose()?,
            ),
            "CHECK" => Statement::Check([
                self.variables.frame(tokens)?,
                self.variables.frame(tokens)?,
                self.variables.frame(tokens)?,
            ]),
            "KEYGOTO" | "KEYGOSUB" => {
                let key = tokens.next().parse()?;
                let reaction = self.reaction(keyword, tokens)?;
                let is_release = tokens.accept("u")
                    || tokens.accept("(") && tokens.expect("u").and(tokens.expect(")")).map(|()| true)?;
                Statement::OnKey(key, is_release, reaction)
            }
            "TEIKI" | "TIMEGOSUB" | "TIMEGOTO" => Statement::StartTimer(
                one_shot + tokens.slot()?,
                self.reaction(keyword, tokens)?,
                self.variables.value(tokens)?,
            ),
            "TSTOP" | "TIMESTOP" => Statement::StopTimer(one_shot + tokens.slot()?),
            "BEEP"
                if tokens.0.is_empty()
                    || ["pc", "minfo", "mwarn", "syserr", "mques", "ok"].iter().any(|sound| tokens.accept(sound)) =>
            {
                Statement::Beep
            }
            "BEEP" => return Err(tokens.wanted("pc, minfo, mwarn, syserr, mques or ok")),
            "XOR" => Statement::Calculate(single(self.variables.place(tokens)?)?, XOR, self.variables.value(tokens)?),
            "INV" => Statement::Calculate(single(self.variables.place(tokens)?)?, XOR, Value::Constant(-1)),
            "COPENR" | "COPENW" => Statement::Open(tokens.quoted()?, keyword == "COPENW"),
            "CCLOSE" if tokens.accept("R") => Statement::Close(false),
            "CCLOSE" if tokens.accept("W") => Statement::Close(true),
            "CCLOSE" => return Err(tokens.wanted("R or W")),
            "CLOAD" => Statement::Load(self.variables.place(tokens)?),
            "CSAVE" => Statement::Save(self.variables.place(tokens)?),
            _ => return self.block(keyword, tokens),
        };
        self.add(statement);
        Ok(())
    }

    fn block(&mut self, keyword: &str, tokens: &mut Tokens<'_>) -> Result<(), String> {
        let open = self.blocks.last().map(|(block, _)| block);
        let line = self.line.clone();
        match (keyword, open) {
            ("PROC", None) => {
                let start = self.procedure(tokens)?;
                let end = self.mark();
                self.blocks.push((Block::Procedure(start, end), line));
                self.add(Statement::Goto(end));
                self.define(start)
            }
            ("ENDPROC", Some(&Block::Procedure(_, end))) => self.close(Statement::Return, Some(end)),
            ("WHILE", _) => {
                let start = self.mark();
                let end = self.mark();
                self.blocks.push((Block::While(start, end), line));
                self.define(start)?;
                self.condition(tokens).map(|condition| self.add(Statement::Branch(condition, false, end)))
            }
            ("ENDWHILE", Some(&Block::While(start, end))) => self.close(Statement::Goto(start), Some(end)),
            ("SWITCH", _) => {
                let value = self.variables.value(tokens);
                let end = self.mark();
                self.blocks.push((Block::Switch(self.statements.len(), end), line));
                self.add(Statement::Switch(value.clone().unwrap_or(Value::Constant(0)), Vec::new(), end));
                value.map(drop)
            }
            ("CASE", Some(&Block::Switch(statement, end))) => {
                self.blocks.push((Block::Case(end), line));
                let value = if tokens.accept("DEFAULT") { None } else { Some(tokens.constant()?) };
                let start = self.mark();
                match (self.statements.get_mut(statement), value) {
                    (Some((Statement::Switch(_, cases, _), ..)), Some(value))
                        if cases.iter().all(|&(other, _)| other != value) =>
                    {
                        cases.push((value, start))
                    }
                    (Some((Statement::Switch(_, _, default), ..)), None) if *default == end => *default = start,
                    _ => return Err("this CASE stands twice".to_owned()),
                }
                self.define(start)
            }
            ("ENDCASE", Some(&Block::Case(end))) => self.close(Statement::Goto(end), None),
            ("ENDSWITCH", Some(&Block::Switch(_, end))) => self.close(Statement::Goto(end), Some(end)),
            ("PROC" | "ENDPROC" | "ENDWHILE" | "CASE" | "ENDCASE" | "ENDSWITCH", _) => {
                Err(format!("{keyword} cannot stand here: its block has not begun, or another has not ended"))
            }
            _ => Err(format!("`{keyword}` is not a command")),
        }
    }

    fn close(&mut self, last: Statement, end: Option<Mark>) -> Result<(), String> {
        self.blocks.pop();
        self.add(last);
        end.map_or(Ok(()), |end| self.define(end))
    }

    fn include(&mut self, name: String) -> Result<(), String> {
        if self.including.contains(&name) {
            return Err(format!("an include cycle: {} includes {name} again", self.including.join(" includes ")));
        } else if self.files_read == MAX_FILES {
            return Err("a macro may include 256 files".to_owned());
        }
        let text = self.files.read(&name)?.ok_or_else(|| format!("there is no file {name}"))?;
        self.files_read += 1;
        self.including.push(name);
        self.file(&text);
        self.including.pop();
        Ok(())
    }
}
