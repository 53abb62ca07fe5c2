//! Tests a ladder from Rust, on the virtual clock: `cargo run --example test_a_ladder`.

use softfx_runtime::{Options, Project, Simulation, Tag};

const CONVEYOR: &str = "
LD  X0      ; Start
OR  Y0
AND X1      ; Stop, which is closed until it is pressed
ANI T0
OUT Y0      ; Motor
LD  Y0
OUT T0 K30  ; It runs for 3 s.
LDP Y0
INC D200    ; Runs
END
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let project = Project::from_list("conveyor.il", CONVEYOR.as_bytes(), &Options::default())?;
    let notation = project.notation();
    let start: Tag<bool> = notation.tag("X0")?;
    let stop_is_closed: Tag<bool> = notation.tag("X1")?;
    let motor: Tag<bool> = notation.tag("Y0")?;
    let runs: Tag<i16> = notation.tag("D200")?;
    let mut plc = Simulation::new(&project);

    // A short press of Start runs the motor for 3 s, which is 300 scans.
    plc.write_tag(&stop_is_closed, true)?;
    plc.write_tag(&start, true)?;
    plc.scan()?;
    plc.write_tag(&start, false)?;
    for _ in 0..300 {
        plc.scan()?;
        assert!(plc.read_tag(&motor));
    }
    plc.scan()?;
    assert!(!plc.read_tag(&motor));

    // A broken wire to Stop keeps the motor off.
    plc.force(&stop_is_closed, false)?;
    plc.write_tag(&start, true)?;
    plc.scan()?;
    assert!(!plc.read_tag(&motor));
    plc.release(&stop_is_closed);
    plc.scan()?;
    assert!(plc.read_tag(&motor));

    // After STOP the motor does not start by itself, and the latched count is kept.
    plc.write_tag(&start, false)?;
    plc.stop();
    plc.run();
    plc.scan()?;
    assert!(!plc.read_tag(&motor));
    assert_eq!(plc.read_tag(&runs), 2);

    println!("the conveyor works");
    Ok(())
}
