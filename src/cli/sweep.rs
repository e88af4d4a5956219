//! `shadelab sweep`

use std::process::ExitCode;

use super::study::StudyOptions;
use crate::Result;
use crate::measure::sweep::sweep;
use crate::measure::vary::Varied;

#[derive(clap::Args)]
pub struct Args {
    /// A key and its values: path=forward,clustered or time=0..2:0.5 or lights=16..4096:x4; may be repeated.
    /// The key is lights, shading, path, lighting, size, segments or any dotted scene key
    #[arg(long, value_name = "KEY=VALUES", required = true, value_parser = Varied::parse)]
    vary: Vec<Varied>,
    #[command(flatten)]
    study: StudyOptions,
}

pub fn run(Args { vary, study }: Args) -> Result<ExitCode> {
    let overrides = study.draw.overrides()?;
    study.run([15, 1], |runner, setup| sweep(runner, setup, &study.input, &overrides, &vary, &study.output))
}
