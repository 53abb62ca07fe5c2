//! The names of the instructions, family by family.

use std::sync::LazyLock;

use super::{Row, rows};

macro_rules! opcodes {
    ($($name:ident $mnemonic:literal,)*) => {
        /// Which instruction it is, whatever its form: `Opcode::Mov` stands for MOV, MOVP, DMOV and DMOVP.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Opcode {
            $(#[doc = concat!("`", $mnemonic, "`")] $name,)*
        }

        impl Opcode {
            /// Each has one row, in this order.
            #[cfg(test)]
            const ALL: &[Self] = &[$(Self::$name,)*];

            /// Its name in a list, without D or P.
            pub const fn mnemonic(self) -> &'static str {
                match self {
                    $(Self::$name => $mnemonic,)*
                }
            }
        }
    };
}

opcodes! {
    Ld "LD", Ldi "LDI", Ldp "LDP", Ldf "LDF", And "AND", Ani "ANI", Andp "ANDP", Andf "ANDF", Or "OR", Ori "ORI",
    Orp "ORP", Orf "ORF", LdEqual "LD=", LdGreater "LD>", LdLess "LD<", LdUnequal "LD<>", LdAtMost "LD<=",
    LdAtLeast "LD>=", AndEqual "AND=", AndGreater "AND>", AndLess "AND<", AndUnequal "AND<>", AndAtMost "AND<=",
    AndAtLeast "AND>=", OrEqual "OR=", OrGreater "OR>", OrLess "OR<", OrUnequal "OR<>", OrAtMost "OR<=",
    OrAtLeast "OR>=", Anb "ANB", Orb "ORB", Mps "MPS", Mrd "MRD", Mpp "MPP", Inv "INV", Mep "MEP", Mef "MEF",

    Out "OUT", Set "SET", Rst "RST", Pls "PLS", Plf "PLF",

    Label "label", Nop "NOP", End "END", Mc "MC", Mcr "MCR", Stl "STL", Ret "RET", Cj "CJ", Call "CALL", Sret "SRET",
    Iret "IRET", Ei "EI", Di "DI", Fend "FEND", Wdt "WDT", For "FOR", Next "NEXT", Ref "REF",

    Mov "MOV", Bmov "BMOV", Fmov "FMOV", Zrst "ZRST", Cmp "CMP", Zcp "ZCP", Smov "SMOV", Cml "CML", Xch "XCH",
    Bcd "BCD", Bin "BIN", Prun "PRUN", Swap "SWAP", Hcmov "HCMOV",

    Add "ADD", Sub "SUB", Mul "MUL", Div "DIV", Inc "INC", Dec "DEC", Wand "WAND", Wor "WOR", Wxor "WXOR", Neg "NEG",
    Sqr "SQR", Limit "LIMIT", Band "BAND", Zone "ZONE", Scl "SCL", Scl2 "SCL2", Rnd "RND",

    Ror "ROR", Rol "ROL", Rcr "RCR", Rcl "RCL", Sfr "SFR", Sfl "SFL", Sftr "SFTR", Sftl "SFTL", Wsfr "WSFR",
    Wsfl "WSFL", Sfwr "SFWR", Sfrd "SFRD", Pop "POP", Fdel "FDEL", Fins "FINS",

    Deco "DECO", Enco "ENCO", Sum "SUM", Bon "BON", Segd "SEGD", Ans "ANS", Anr "ANR", Zpush "ZPUSH", Zpop "ZPOP",

    Mean "MEAN", Wsum "WSUM", Ser "SER", Sort "SORT", Sort2 "SORT2", BkAdd "BK+", BkSub "BK-", BkcmpEqual "BKCMP=",
    BkcmpGreater "BKCMP>", BkcmpLess "BKCMP<", BkcmpUnequal "BKCMP<>", BkcmpAtMost "BKCMP<=", BkcmpAtLeast "BKCMP>=",
    Wtob "WTOB", Btow "BTOW", Uni "UNI", Dis "DIS",

    Len "LEN", Left "LEFT", Right "RIGHT", Midr "MIDR", Midw "MIDW", StringMov "$MOV", StringAdd "$+", Str "STR",
    Instr "INSTR", Asc "ASC",

    Val "VAL", Dabin "DABIN", Binda "BINDA", Asci "ASCI", Hex "HEX", Ccd "CCD", Crc "CRC", Gry "GRY", Gbin "GBIN",

    Flt "FLT", Int "INT", Ecmp "ECMP", Ezcp "EZCP", Emov "EMOV", Estr "ESTR", Eval "EVAL", Ebcd "EBCD", Ebin "EBIN",
    Eadd "EADD", Esub "ESUB", Emul "EMUL", Ediv "EDIV", Exp "EXP", Loge "LOGE", Log10 "LOG10", Esqr "ESQR",
    Eneg "ENEG", Sin "SIN", Cos "COS", Tan "TAN", Asin "ASIN", Acos "ACOS", Atan "ATAN", Rad "RAD", Deg "DEG",

    Tcmp "TCMP", Tzcp "TZCP", Tadd "TADD", Tsub "TSUB", Htos "HTOS", Stoh "STOH", Trd "TRD", Twr "TWR", Hour "HOUR",

    Alt "ALT", Ist "IST", Absd "ABSD", Incd "INCD", Ttmr "TTMR", Stmr "STMR", Ramp "RAMP", Tky "TKY", Duty "DUTY",
    Pid "PID",

    Rs "RS", Rs2 "RS2", Adprw "ADPRW", From "FROM", To "TO", Rd3a "RD3A", Wr3a "WR3A",

    Plsy "PLSY", Plsr "PLSR", Plsv "PLSV", Drvi "DRVI", Drva "DRVA", Dvit "DVIT", Zrn "ZRN", Dszr "DSZR",

    Hscs "HSCS", Hscr "HSCR", Hsz "HSZ", Spd "SPD", Pwm "PWM",

    Reff "REFF", Mtr "MTR", Rotc "ROTC", Hky "HKY", Dsw "DSW", Segl "SEGL", Arws "ARWS", Pr "PR", Vrrd "VRRD",
    Vrsc "VRSC", Tbl "TBL", Abs "ABS", Extr "EXTR", Comrd "COMRD", Ivck "IVCK", Ivdr "IVDR", Ivrd "IVRD", Ivwr "IVWR",
    Ivbwr "IVBWR", Ivmc "IVMC", Rbfm "RBFM", Wbfm "WBFM", Hsct "HSCT", Loadr "LOADR", Saver "SAVER", Initr "INITR",
    Logr "LOGR", Rwer "RWER", Initer "INITER", Flcrt "FLCRT", Fldel "FLDEL", Flwr "FLWR", Flrd "FLRD", Flcmd "FLCMD",
    Flstrd "FLSTRD",
}

impl Opcode {
    /// Its row of the table.
    pub fn row(self) -> &'static Row {
        static ROWS: LazyLock<Vec<&Row>> = LazyLock::new(|| rows().collect());
        ROWS[self as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_opcode_has_its_one_row() {
        assert_eq!(Vec::from_iter(rows().map(Row::opcode)), Opcode::ALL);
    }
}
