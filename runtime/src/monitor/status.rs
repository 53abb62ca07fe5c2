//! How the PLC and its links are doing, as JSON and as Prometheus text.

use std::{fmt, sync::Arc, time::Duration};

use serde_json::{Value as Json, json};

use super::{LinkView, MonitorContext, api::Look, listing::Listing};
use crate::cpu::engine::OperationError;
use crate::cpu::machine::Fault;
use crate::cpu::machine::peripherals::axis::{AxisSettings, AxisView, Switch};
use crate::cpu::memory::{Memory, special};
use crate::cpu::plc::{Mode, Snapshot, Times};
use crate::field::{DeviceHealth, Direction, Traffic};

/// The upper bounds of the histograms' buckets, in microseconds.
const BUCKETS: [u64; 16] =
    [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000, 200_000, 1_000_000];
const MAX_ERRORS: usize = 100;

fn microseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1000.0
}

fn times(times: &Times) -> Json {
    let bucket = |bound| json!({ "up_to_us": bound, "count": times.count_up_to(Duration::from_micros(bound)) });
    json!({
        "p50_us": microseconds(times.quantile(0.5)),
        "p99_us": microseconds(times.quantile(0.99)),
        "max_us": microseconds(times.quantile(1.0)),
        "buckets": BUCKETS.map(bucket),
    })
}

fn field_link(field_link: &LinkView, uptime: Duration) -> Json {
    let activity = field_link.activity.lock().clone();
    let device = |(name, it): (&String, &DeviceHealth)| json!({ "name": name, "online": it.online, "errors": it.errors, "timeouts": it.timeouts, "last_error": it.last_error });
    let traffic = |it: &Traffic| {
        json!({
            "age_s": uptime.saturating_sub(it.at).as_secs_f64(),
            "sent": it.direction == Direction::Sent,
            "length": it.length,
            "hex": Vec::from_iter(it.first_bytes.iter().map(|byte| format!("{byte:02X}"))).join(" "),
        })
    };
    json!({
        "link": field_link.link,
        "simulated": field_link.emulated.is_some(),
        "failure": activity.failure,
        "devices": Vec::from_iter(activity.devices.iter().map(device)),
        "frames": Vec::from_iter(activity.traffic.iter().map(traffic)),
    })
}

/// Those that plc.toml names, and those that have moved.
fn axes(context: &MonitorContext, sample: &Snapshot) -> Vec<Json> {
    let describe = |(settings, view): (&AxisSettings, &AxisView)| {
        let switch = |it: &Switch| json!({ "input": it.name, "from": it.closed.start(), "to": it.closed.end() });
        json!({
            "output": format!("Y{}", settings.output),
            "simulated": context.is_simulated,
            "position": view.travel,
            "speed": view.speed,
            "state": view.state,
            "switches": Vec::from_iter(settings.switches.iter().map(switch)),
        })
    };
    context.axes.iter().zip(&sample.axes).filter(|(_, view)| view.is_in_use).map(describe).collect()
}

fn operation_errors(context: &MonitorContext, listing: &Listing) -> Vec<Json> {
    let errors = context.errors.lock();
    let describe = |(operation_error, count): (&OperationError, &u64)| {
        let Fault { code, fx_code, reason, .. } = operation_error.fault;
        let at = listing.place(operation_error.instruction);
        json!({ "code": format!("{code:04X}H"), "fx_code": fx_code, "reason": reason, "count": count, "at": at })
    };
    let is_current = errors.program.as_ref().is_some_and(|program| Arc::ptr_eq(program, &listing.program));
    if !is_current {
        return Vec::new();
    }
    errors.counts.iter().take(MAX_ERRORS).map(describe).collect()
}

/// It outlasts an online change, which the list of errors does not.
fn error_flag(memory: &Memory) -> Option<Json> {
    let code = memory.word(special::OPERATION_ERROR_CODE);
    let step = memory.long(special::LONG_ERROR_STEP);
    memory.bit(special::OPERATION_ERROR).then(|| json!({ "fx_code": code, "step": step }))
}

fn is_retaining(context: &MonitorContext, sample: &Snapshot) -> bool {
    context.last_save.is_some() && !sample.memory.bit(special::NOT_RETAINING)
}

pub(super) fn json(&Look { context, listing, sample }: &Look<'_>) -> Json {
    let statistics = &sample.statistics;
    let uptime = context.plc.clock().uptime();
    json!({
        "mode": sample.mode.name(),
        "forces": sample.forces.list().len(),
        "error_flag": error_flag(&sample.memory),
        "watchdog_error": sample.memory.bit(special::HARDWARE_ERROR),
        "period_us": microseconds(sample.period),
        "scans": statistics.scan_time.count(),
        "overruns": statistics.overruns,
        "stalls": statistics.stalls,
        "scan_time": times(&statistics.scan_time),
        "lateness": times(&statistics.lateness),
        "retaining": is_retaining(context, sample),
        "last_save": context.last_save.as_ref().and_then(|time| *time.lock()).map(|time| time.to_string()),
        "errors": operation_errors(context, listing),
        "axes": axes(context, sample),
        "links": Vec::from_iter(context.field_links.iter().map(|it| field_link(it, uptime))),
    })
}

pub(super) fn metrics(context: &MonitorContext, sample: &Snapshot, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let heading = |f: &mut fmt::Formatter<'_>, name: &str, kind: &str, help: &str| {
        writeln!(f, "# HELP softfx_{name} {help}\n# TYPE softfx_{name} {kind}")
    };
    let statistics = &sample.statistics;
    let last_save = context.last_save.as_ref().and_then(|time| *time.lock());
    for (name, kind, help, value) in [
        ("running", "gauge", "1 in RUN.", Some(u64::from(sample.mode == Mode::Run))),
        (
            "watchdog_error",
            "gauge",
            "1 after a watchdog error.",
            Some(sample.memory.bit(special::HARDWARE_ERROR).into()),
        ),
        ("scan_overruns_total", "counter", "Scans that ended after the next was due.", Some(statistics.overruns)),
        ("forces", "gauge", "Values that are forced.", Some(sample.forces.list().len() as u64)),
        ("stalls_total", "counter", "Times that the host kept the scan from running.", Some(statistics.stalls)),
        ("operation_errors_total", "counter", "Instructions that failed.", Some(context.errors.lock().total)),
        (
            "retaining",
            "gauge",
            "1 while latched devices reach the disk in time.",
            Some(is_retaining(context, sample).into()),
        ),
        ("last_save_timestamp_seconds", "gauge", "When they last were.", last_save.map(|it| it.as_second() as u64)),
    ] {
        heading(f, name, kind, help)?;
        value.iter().try_for_each(|value| writeln!(f, "softfx_{name} {value}"))?;
    }
    for (name, help, times) in [
        ("scan_duration_seconds", "How long scans take.", &statistics.scan_time),
        ("scan_lateness_seconds", "How late scans start.", &statistics.lateness),
    ] {
        heading(f, name, "histogram", help)?;
        for bound in BUCKETS.map(Duration::from_micros) {
            writeln!(f, "softfx_{name}_bucket{{le=\"{}\"}} {}", bound.as_secs_f64(), times.count_up_to(bound))?;
        }
        writeln!(f, "softfx_{name}_bucket{{le=\"+Inf\"}} {}", times.count())?;
        writeln!(f, "softfx_{name}_sum {}\nsoftfx_{name}_count {}", times.total().as_secs_f64(), times.count())?;
    }
    let devices: Vec<_> = context.field_links.iter().flat_map(|it| it.activity.lock().devices.clone()).collect();
    let figures = |it: &DeviceHealth| [it.online.into(), it.errors, it.timeouts];
    let families = [
        ("device_online", "gauge", "1 while a field device answers."),
        ("device_errors_total", "counter", "Errors of a field device."),
        ("device_timeouts_total", "counter", "Requests that it did not answer."),
    ];
    for (n, (name, kind, help)) in families.into_iter().enumerate() {
        heading(f, name, kind, help)?;
        // A device's name has no quote, backslash or line break to escape.
        devices
            .iter()
            .try_for_each(|(device, it)| writeln!(f, "softfx_{name}{{device=\"{device}\"}} {}", figures(it)[n]))?;
    }
    Ok(())
}
