//! Figures that the manuals work out, or that follow from a rule there, and that the unit tests do not have.
//! They would show a model and the PLC to be wrong in the same way.

use softfx_runtime::{Options, Project, Simulation};

/// An instruction, what is stored before its one scan, and what is there afterwards.
const WORKED: &[(&str, &str, &str)] = &[
    // FX3 programming manual.
    ("SUB K-32768 K2 D0", "", "M8020..M8022=0 1 0"),
    ("DIV K51 K10 K1M0", "", "K1M0=5, K4M4=0, K4M16=0"),
    ("DIV K51 K10 Z0", "", "Z0=5"),
    ("DIV K0 K5 D0", "", "M8304=1, M8306=0"),
    ("DMOV K-100000 T0", "", "T0:i32=-100000"),
    ("DRCR D0 K4", "D0=8, M8022=1", "D0:i32=268435456, M8022=1"),
    ("ENCO M0 D0 K0", "D0=7, M0=1", "D0=7, M8067=0"),
    ("DBK+ D0 D20 D2 K2", "", "M8067=1"),
    ("DBK+ D0 K7 D4 K2", "", "D6:i32=7, M8067=0"),
    ("VAL D10 D0 D2", "D10:str=\" 0 12\"", "D0..D2=5 0 12"),
    ("VAL D10 D0 D2", "D10:str=\" -12\"", "D8067=6706"),
    ("VAL D10 D0 D2", "D10:str=\"        1\"", "D8067=6706"),
    ("VAL D10 D0 D2", "D10:str=\" .12\"", "D8067=6706"),
    ("DDABIN D0 D10", "D0:str=\"-1234543210x\"", "D10:i32=-1234543210"),
    ("DABIN D0 D10", "D0:str=\"- 1 2 \"", "D10=-1020"),
    ("DABIN D0 D10", "D0:str=\" 32768\"", "D8067=6706"),
    ("ASCI D100 D200 K3", "D100..D102:hex=0ABC 1234 5678", "D200:str=\"ABC\""),
    ("ASCI D100 D200 K4", "D100..D102:hex=0ABC 1234 5678", "D200:str=\"0ABC\""),
    ("ASCI D100 D200 K8", "D100..D102:hex=0ABC 1234 5678", "D200:str=\"12340ABC\""),
    ("CCD D100 D0 K10", "M8161=1, D100..D109=100 111 100 98 123 66 100 95 210 88", "D0..D1=1091 133"),
    ("CRC D0 D10 K6", "M8161=1, D0..D5=1 3 0 0 0 1", "D10..D11=132 10"),
    ("DESTR D0 D2 D10", "D0:f32=-1.23456, D2..D4=0 8 3", "D10:str=\"-  1.235\""),
    ("DESTR D0 D2 D10", "D0:f32=20, D2..D4=1 6 0", "D10:str=\" 2E+01\""),
    ("DEVAL D10 D0", "D10:str=\"1 2.5\"", "D0:f32=12.5"),
    ("DEVAL D10 D0", "D10:str=\"                        1\"", "M8067=1"),
    ("DEVAL D10 D0", "D10:str=1.0E-40", "D0:i32=8388608, M8020..M8022=0 1 0"),
    ("DEVAL D10 D0", "D10:str=9.0E+39", "D0:i32=2139095039, M8020..M8022=0 0 1"),
    ("DEVAL D10 D0", "D10:str=0.0", "D0:i32=0, M8020..M8022=1 0 0"),
    ("DEADD K1 H2 D0", "", "D0:f32=3"),
    ("DDEG E1.435792 D0\nDEZCP E82.26480 E82.26484 D0 M0", "", "M0..M2=0 1 0"),
    // FXCPU structured programming manual.
    ("DADD K5500 K-8540 D0", "", "D0:i32=-3040"),
    ("ADD K5 K-5 D0", "", "M8020..M8022=1 0 0"),
    ("ADD K32767 K2 D0", "", "M8020..M8022=0 0 1"),
    ("HEX D200 D100 K4", "D200:str=0ABC12345", "D100:hex=0ABC"),
    // The programming manual of the FX0N to the FX2N.
    ("ADD K20 K5 K1Y4", "", "Y4..Y10=1 0 0 1 0"),
    ("DIV D0 D2 D4", "D0=51, D2=10", "D4..D5=5 1"),
    ("HEX D50 D20 K2", "M8161=1, D50..D51:hex=4341 4231", "D20:hex=00A1"),
    // FX3 analog control manual.
    ("PID D0 D1 D100 D150", "D0=500, D100..D106=100 1 0 -1 0 0 0", "D150=0, D8067=6733"),
    ("PID D0 D1 D100 D150", "D0=500, D100..D106=100 1 0 100 -1 0 0", "D150=0, D8067=6734"),
    ("PID D0 D1 D100 D150", "D0=500, D100..D106=100 1 0 100 0 0 -1", "D150=0, D8067=6736"),
    ("PID D0 D1 D100 D150", "D0=500, D100..D106=100 33 0 100 1 0 0, D122..D123=0 200", "D150=200, D8067=6748"),
    // The programming manuals of the FX5 and of the Q and L series.
    ("BK- D0 K8880 D20 K5", "D0..D4=8765 8888 9325 5000 4352", "D20..D24=-115 8 445 -3880 -4528"),
    ("BK- D0 K-2 D20 K1", "D0=32767", "D20=-32767, M8022=0"),
    ("DBAND K1000 K2000 K-2147483648 D0", "", "D0:i32=2147482648"),
    ("BAND D1 D2 K5 D0", "D1..D2=20 10", "M8067=1"),
    ("SFR D0 K18", "D0=16", "D0=4"),
    ("DEVAL D10 D0", "D10:str=-1.07812", "D0:f32=-1.07812"),
    ("DEVAL D10 D0", "D10:str=- 1.3201E+10", "D0:f32=-13201000000"),
    ("DEVAL D10 D0", "D10:str=+1.5", "D0:f32=1.5"),
    ("DEVAL D10 D0", "D10:str=1.2.3", "M8067=1"),
    // Other makers' manuals of PLCs with the same instructions.
    ("SFTR X0 M0 K16 K4", "K4M0:hex=4321, X0=1, X3=1", "K4M0:hex=9432"),
    ("SFTL X0 M0 K8 K4", "X0=1, M1=1, M7=1", "M0..M7=1 0 0 0 0 1 0 0"),
    ("SCL K1 D0 D50", "D0..D4=2 0 0 3 2", "D50=1"),
];

#[test]
fn the_figures_of_the_manuals_come_out() {
    for (instruction, before, after) in WORKED {
        let list = format!("LD M8000\n{instruction}\nEND\n");
        let project = Project::from_list("main.il", list.as_bytes(), &Options::default()).unwrap();
        let (mut plc, notation) = (Simulation::new(&project), project.notation());
        plc.set_all(before.split_terminator(", ").map(|it| notation.assignment(it).unwrap()));
        plc.scan().unwrap();
        for (value, expected) in after.split(", ").map(|it| it.split_once('=').unwrap()) {
            assert_eq!(plc.read(&notation.value(value).unwrap()), expected, "{value} after {instruction} on {before}");
        }
    }
}
