//! A GX Works2 project (.gxw): an OLE compound file, with a list of its parts in XML and the parts in a second one.

use std::io::{self, Read};

use cfb::CompoundFile;
use quick_xml::events::Event;

use super::{Comment, Contents, cursor::Cursor, damaged, other_family, protected, records, sfc};
use crate::{Code, Cpu, Diagnostic, Source, TextEncoding};

pub(super) const SIGNATURE: &[u8] = &[0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1];
const PART_LIST: &str = "projectdatalist.xml";
/// Streams may share sectors, so a small file could give any amount. A project reads no more than this in all.
const MAX_READ: usize = 3 * Source::MAX_BYTES;
const MAX_PARTS: usize = 10_000;
/// Enough for the head of a source, with its title and description.
const SOURCE_HEAD: usize = 4096;
const SFC_LANGUAGE: u8 = 0xF0;
const COMMENT_RANGES: usize = 58;
const MEMORY_RANGES: usize = 50;

struct Streams<'a> {
    file: CompoundFile<io::Cursor<&'a [u8]>>,
    may_read: usize,
}

impl<'a> Streams<'a> {
    fn open(bytes: &'a [u8], may_read: usize) -> Result<Self, Diagnostic> {
        Ok(Self { file: CompoundFile::open(io::Cursor::new(bytes)).map_err(damaged)?, may_read })
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>, Diagnostic> {
        self.read_start(name, MAX_READ)
    }

    fn read_start(&mut self, name: &str, most: usize) -> Result<Vec<u8>, Diagnostic> {
        let mut bytes = Vec::new();
        let most = most.min(self.may_read + 1) as u64;
        let read = self.file.open_stream(name).and_then(|stream| stream.take(most).read_to_end(&mut bytes));
        let length = read.map_err(|error| damaged(format_args!("its part {name} cannot be read ({error})")))?;
        self.may_read = self.may_read.checked_sub(length).ok_or_else(|| too_large("more than 48 MiB"))?;
        Ok(bytes)
    }
}

fn too_large(what: &str) -> Diagnostic {
    Diagnostic::error(Code::TooLarge, format!("the project unfolds into {what}"), "is it the right file?")
}

/// A row of the list of parts.
struct Part {
    stream: String,
    name: String,
}

/// The fields of each row of a .NET data set, without the former rows that `diffgr:before` holds.
fn rows<const N: usize>(xml: &[u8], row: &str, fields: [&str; N]) -> Result<Vec<[String; N]>, Diagnostic> {
    let mut reader = quick_xml::Reader::from_reader(xml);
    let mut rows = Vec::<[String; N]>::new();
    let mut field = None;
    let broken = |error: quick_xml::Error| damaged(format_args!("its XML cannot be read ({error})"));
    loop {
        match reader.read_event().map_err(broken)? {
            Event::Start(tag) => match tag.local_name().as_ref() {
                b"before" => _ = reader.read_to_end(tag.name()).map_err(broken)?,
                _ if rows.len() > MAX_PARTS => return Err(too_large("more than 10,000 parts")),
                name if name == row.as_bytes() => rows.push([const { String::new() }; N]),
                name => field = fields.iter().position(|field| field.as_bytes() == name),
            },
            Event::Text(text) => {
                let place = field.and_then(|field| rows.last_mut()?.get_mut(field));
                if let Some(place) = place {
                    place.push_str(String::from_utf8_lossy(&text).trim());
                }
            }
            Event::End(_) => field = None,
            Event::Eof => return Ok(rows),
            _ => {}
        }
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Contents, Diagnostic> {
    let mut outer = Streams::open(bytes, MAX_READ)?;
    if !outer.file.is_stream(PART_LIST) {
        let message = "this is an OLE file, such as an old workbook, but no GX Works2 project";
        return Err(Diagnostic::error(Code::FileKind, message, "give the .gxw file, or export the program as CSV"));
    } else if outer.file.is_stream("projectlist.xml")
        && rows(&outer.read("projectlist.xml")?, "D_Project", ["bUserManage"])?.iter().any(|[flag]| flag == "true")
    {
        return Err(protected("user passwords"));
    }
    let listed = rows(&outer.read(PART_LIST)?, "D_Projectdata", ["iID", "szName", "bScrapFlag"])?;
    let kept = listed.into_iter().filter(|[.., is_deleted]| is_deleted != "true");
    let parts: Vec<Part> = kept.map(|[stream, name, _]| Part { stream, name }).collect();
    let inner = outer.read("_hdb")?;
    read_parts(&parts, &mut Streams::open(&inner, outer.may_read)?)
}

/// The parts whose names end like this, with MAIN first. The middle of a name may be translated.
fn ending<'a>(parts: &'a [Part], end: &str) -> Vec<&'a Part> {
    let mut found: Vec<_> = parts.iter().filter(|part| part.name.to_ascii_lowercase().ends_with(end)).collect();
    found.sort_by_key(|part| !is_main(part));
    found
}

fn is_main(part: &Part) -> bool {
    part.name.split('.').next().is_some_and(|stem| ["MAIN", "COMMENT"].iter().any(|it| it.eq_ignore_ascii_case(stem)))
}

fn read_parts(parts: &[Part], streams: &mut Streams<'_>) -> Result<Contents, Diagnostic> {
    let mut first = |end| ending(parts, end).first().map(|part| streams.read(&part.stream)).transpose();
    let mut contents = Contents::default();
    let (cpu, code_page) =
        first(".prj")?.as_deref().and_then(cpu_and_code_page).ok_or_else(|| damaged("it names no CPU"))?;
    if !cpu.starts_with("FX") {
        return Err(other_family(format_args!("the {cpu}")));
    }
    contents.set_cpu(Cpu::from_gx_name(&cpu), cpu);
    contents.code_page = TextEncoding::of_code_page(code_page);
    if let Some(parameters) = first("param.wpa")? {
        records::read_parameters(&parameters, &mut contents)?;
    }
    if let Some(file) = first(".qcd")?.filter(|file| !file.is_empty()) {
        let comment = |entry: &mut Cursor<'_>| entry.take(4).and_then(|_| entry.text()).map(Comment::Unicode);
        let comments = Cursor::at(&file, COMMENT_RANGES).and_then(|table| records::comments(table, comment));
        contents.comments = contents.or_warn(comments, "the device comments");
    }
    if let Some(file) = first(".qdv")?.filter(|file| !file.is_empty()) {
        let values = Cursor::at(&file, MEMORY_RANGES).and_then(records::values);
        contents.settings.values = contents.or_warn(values, "the saved values");
    }
    read_program(parts, streams, &mut contents)?;
    Ok(contents)
}

fn cpu_and_code_page(part: &[u8]) -> Option<(String, u32)> {
    let mut part = Cursor(part);
    let _name = part.text()?;
    let cpu = part.text()?;
    let _description = part.text()?;
    part.take(42)?;
    Some((cpu, part.u32()?))
}

/// Of a source or of compiled code: whether it waits to be compiled, and what follows its head.
fn after_head(part: &[u8]) -> Option<(bool, Cursor<'_>)> {
    let mut part = Cursor(part);
    let _title = part.text()?;
    let _description = part.text()?;
    part.take(38)?;
    Some((part.u32()? == 1, part))
}

fn read_program(parts: &[Part], streams: &mut Streams<'_>, contents: &mut Contents) -> Result<(), Diagnostic> {
    let mut is_stale = false;
    for source in ending(parts, ".pou") {
        match after_head(&streams.read_start(&source.stream, SOURCE_HEAD)?) {
            Some((_, Cursor([SFC_LANGUAGE, ..]))) => return Err(sfc()),
            head => is_stale |= head.is_some_and(|(waits, _)| waits),
        }
    }
    let mut compiled = Vec::new();
    for part in ending(parts, ".res") {
        let bytes = streams.read(&part.stream)?;
        // A second copy follows the first, and may be older.
        let first_copy = after_head(&bytes)
            .and_then(|(waits, mut rest)| Some((waits, rest.u32().and_then(|size| rest.take(size as usize))?)));
        let (waits, tokens) =
            first_copy.ok_or_else(|| damaged(format_args!("{} is shorter than it says", part.name)))?;
        compiled.extend((!tokens.is_empty()).then(|| (part, waits, tokens.to_vec())));
    }
    let names = Vec::from_iter(compiled.iter().map(|(part, ..)| part.name.as_str())).join(", ");
    let compile = "in GX Works2, choose Compile, Rebuild All, and save the project";
    let has_several = compiled.len() > 1;
    let Some((part, waits, tokens)) = compiled.into_iter().next() else {
        return Err(Diagnostic::error(Code::NotCompiled, "the project has never been compiled", compile));
    };
    if has_several {
        let message = format!("the project has several programs ({names}), and an FX runs one");
        if !is_main(part) {
            return Err(Diagnostic::error(Code::FileKind, message, "in GX Works2, name the one to run MAIN"));
        }
        contents.warnings.push(Diagnostic::warning(Code::FileKind, message, "MAIN is taken"));
    }
    if is_stale || waits {
        let message = "a part of the project waits to be compiled, so the compiled code may be older than its source";
        contents.warnings.push(Diagnostic::warning(Code::NotCompiled, message, compile));
    }
    contents.tokens = tokens;
    Ok(())
}
