//! Instructions that a PC cannot run. They are known so that a refusal can say why, and so that files convert.

use super::{Data, Family, Kinds, Opcode, Parameter, Role, Row, applied, parameter::read};

const ANY: &[Parameter] = &[read("operand", Data::Number).only(Kinds::all()); 6];

/// The hardware, and what to use in its place.
type Missing = (&'static str, &'static str);

const fn needs((hardware, instead): Missing, fnc: u16, op: Opcode, forms: &str, operands: usize) -> Row {
    applied(fnc, op, forms, ANY.split_at(operands).0).playing(Role::Hardware(hardware)).does(instead)
}

const FILTERS: Missing = ("an FX's input filters", "set the filter in the input module");
const FAST_INPUTS: Missing = ("an FX's high-speed inputs", "compare the counter with each entry, by DHSCS or LDD>=");
const PULSE_OUTPUTS: Missing =
    ("the positioning table of an FX's parameters", "write the entry as DRVI, DRVA, PLSV or DVIT");
const SCANNED_IO: Missing =
    ("terminals that an FX multiplexes", "use a [[panel]], a [[vfd]], or an input for each switch");
const ROTARY_TABLE: Missing =
    ("a rotary table wired to an FX", "count the table's position with a counter, and compare it");
const POTENTIOMETERS: Missing =
    ("an FX's potentiometer board", "take the value from a [[panel]] or a [[modbus]] analog input");
const SERVO: Missing = ("a servo amplifier wired to an FX", "read the drive's position with [[modbus]] or ADPRW");
const BLOCK: Missing =
    ("a special function block that is read in pieces", "use FROM or TO, which take any length here");
const INVERTER: Missing = ("an FX's inverter link", "set the inverter to Modbus, and use ADPRW or [[modbus]]");
const COMMENTS: Missing = ("an FX's comment memory", "store the text with $MOV");
const CASSETTE: Missing = ("an FX's flash memory", "keep the values in R, which is latched");
const CARD: Missing = ("an FX's CF card adapter", "have a host read the values through a [[modbus_server]]");

pub(super) static FAMILY: Family = Family {
    title: "Instructions that need hardware",
    introduction: "These are refused at load. With `--skip-unsupported` each is a warning instead, and does nothing. \
        The same holds for an instruction whose channel, block or axis is not in plc.toml.",
    rows: &[
        needs(FILTERS, 51, Opcode::Reff, "P", 1).gx(&[0x4E02]),
        needs(SCANNED_IO, 52, Opcode::Mtr, "", 4).gx(&[0x6309]),
        needs(ROTARY_TABLE, 68, Opcode::Rotc, "", 4).gx(&[0x6304]),
        needs(SCANNED_IO, 71, Opcode::Hky, "D", 4).gx(&[0x5F04, 0x5F05]),
        needs(SCANNED_IO, 72, Opcode::Dsw, "", 4).gx(&[0x5F06]),
        needs(SCANNED_IO, 74, Opcode::Segl, "", 3).gx(&[0x5F08]),
        needs(SCANNED_IO, 75, Opcode::Arws, "", 4).gx(&[0x5F09]),
        needs(SCANNED_IO, 77, Opcode::Pr, "", 2).gx(&[0x5700]),
        needs(POTENTIOMETERS, 85, Opcode::Vrrd, "P", 2).gx(&[0x5F0E]),
        needs(POTENTIOMETERS, 86, Opcode::Vrsc, "P", 2).gx(&[0x5F0F]),
        needs(PULSE_OUTPUTS, 152, Opcode::Tbl, "d", 2).gx(&[0x632F]).taking(17),
        needs(SERVO, 155, Opcode::Abs, "d", 3).gx(&[0x6315]),
        needs(INVERTER, 180, Opcode::Extr, "DP", 4).gx(&[0x631E, 0x631F]),
        needs(COMMENTS, 182, Opcode::Comrd, "P", 2).gx(&[0x590C]),
        needs(INVERTER, 270, Opcode::Ivck, "", 4).gx(&[0x5F1F]),
        needs(INVERTER, 271, Opcode::Ivdr, "", 4).gx(&[0x5F20]),
        needs(INVERTER, 272, Opcode::Ivrd, "", 4).gx(&[0x5F21]),
        needs(INVERTER, 273, Opcode::Ivwr, "", 4).gx(&[0x5F22]),
        needs(INVERTER, 274, Opcode::Ivbwr, "", 4).gx(&[0x5F23]),
        needs(INVERTER, 275, Opcode::Ivmc, "", 5),
        needs(BLOCK, 278, Opcode::Rbfm, "", 5).gx(&[0x5609]),
        needs(BLOCK, 279, Opcode::Wbfm, "", 5).gx(&[0x560A]),
        needs(FAST_INPUTS, 280, Opcode::Hsct, "d", 5).gx(&[0x4E0A]),
        needs(CASSETTE, 290, Opcode::Loadr, "P", 2),
        needs(CASSETTE, 291, Opcode::Saver, "", 3),
        needs(CASSETTE, 292, Opcode::Initr, "P", 2),
        needs(CASSETTE, 293, Opcode::Logr, "P", 5),
        needs(CASSETTE, 294, Opcode::Rwer, "P", 2),
        needs(CASSETTE, 295, Opcode::Initer, "P", 2),
        needs(CARD, 300, Opcode::Flcrt, "", 4),
        needs(CARD, 301, Opcode::Fldel, "", 3),
        needs(CARD, 302, Opcode::Flwr, "", 5),
        needs(CARD, 303, Opcode::Flrd, "", 5),
        needs(CARD, 304, Opcode::Flcmd, "", 2),
        needs(CARD, 305, Opcode::Flstrd, "", 3),
    ],
};
