//! `shadelab bench`

use std::path::PathBuf;
use std::process::ExitCode;

use super::options::{BAR_STEPS, DrawOptions, progress_bar};
use super::{print, report, warn};
use crate::Result;
use crate::measure::bench::{Bench, bench};
use crate::measure::setup::Setup;
use crate::measure::words::{count, number};

#[derive(clap::Args)]
pub struct Args {
    /// A scene file, a model or a built-in scene
    input: PathBuf,
    /// How many frames to time
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = frame_count(1))]
    frames: usize,
    /// Untimed frames before them, besides the one that compiles and uploads
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = frame_count(0))]
    warmup: usize,
    /// Print JSON, which `shadelab report` can read
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: DrawOptions,
}

pub fn frame_count(least: u64) -> clap::builder::RangedU64ValueParser<usize> {
    (least..=1_000_000).into()
}

pub fn run(args: Args) -> Result<ExitCode> {
    let scene = args.options.load(&args.input)?;
    let mut renderer = args.options.renderer()?;
    let setup = Setup::new(
        args.input.display().to_string(),
        args.warmup,
        renderer.device(),
        args.options.device.validate,
    );
    let bar = progress_bar("timing".to_owned());
    let result = bench(&mut renderer, &scene, setup, args.frames, |share| {
        bar.set_position((share * BAR_STEPS) as u64)
    })?;
    drop(bar);
    result.measurement.notes.iter().for_each(|note| report(format_args!("note: {note}")));
    result.setup.machine.caveats().into_iter().chain(result.measurement.doubt()).for_each(warn);
    if args.json {
        print(format_args!("{:#}", serde_json::json!(result)))?;
    } else {
        summary(&result).iter().try_for_each(|(name, text)| print(format_args!("{name:<12} {text}")))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn summary(Bench { setup, measurement: found, .. }: &Bench) -> Vec<(&'static str, String)> {
    let (machine, timing) = (&setup.machine, &found.timing);
    let [median, low, high, min, p95] =
        [timing.median_ms, timing.ci_low_ms, timing.ci_high_ms, timing.min_ms, timing.p95_ms].map(number);
    let interval =
        if found.has_interval() { format!(" (95% interval {low} to {high})") } else { String::new() };
    let passes = found
        .passes
        .iter()
        .map(|(name, ms)| format!("{name} {} ms", number(ms.as_f64().unwrap_or_default())));
    let mut lines = vec![
        ("device", format!("{} ({}), {}", machine.device, machine.device_kind, machine.driver)),
        (
            "scene",
            format!(
                "{}: {}, {}",
                setup.input,
                count(found.triangles, "triangle"),
                count(found.lights, "light")
            ),
        ),
        (
            "settings",
            format!(
                "{}x{}, {}, {} shading, {} path",
                found.width, found.height, found.lighting, found.shading, found.path
            ),
        ),
        ("frames", format!("{} timed, after {} untimed", found.frames, setup.warmup + 1)),
        ("median", format!("{median} ms{interval}, {} frames a second", number(1000.0 / timing.median_ms))),
        ("min, p95", format!("{min} ms, {p95} ms")),
    ];
    lines.extend((!found.passes.is_empty()).then(|| ("passes", passes.collect::<Vec<_>>().join(", "))));
    if let (Some(tested), Some(reaching)) = (found.lights_tested_per_point, found.lights_reaching_per_point) {
        let skipped = found.lights_skipped_per_point.filter(|&skipped| skipped > 0.0);
        let skipped = skipped.map(|skipped| format!(", {} skipped as behind the surface", number(skipped)));
        let counts = format!("{} lights tested, {} reaching", number(tested), number(reaching));
        lines.push(("per point", counts + &skipped.unwrap_or_default()));
    }
    if let (Some(vertex), Some(fragment)) = (found.vertex_invocations, found.fragment_invocations) {
        lines.push((
            "invocations",
            format!("{} vertex, {} fragment", number(vertex as f64), number(fragment as f64)),
        ));
    }
    lines.push((
        "memory",
        format!("{} MiB on the device", number(found.memory_bytes as f64 / f64::from(1 << 20))),
    ));
    lines
}
