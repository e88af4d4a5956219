//! `shadelab diff`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::{print, warn};
use crate::import::files::Files;
use crate::measure::image_error::{Difference, Picture, difference, with_scale};
use crate::measure::words::{decibels, number};
use crate::output::write_file;
use crate::{Error, Result, import};

#[derive(clap::Args)]
pub struct Args {
    /// An image: PNG, JPEG, TGA, BMP, WebP, GIF, HDR or EXR
    a: PathBuf,
    /// Another of the same size
    b: PathBuf,
    /// Write a heat map of the FLIP error, with its scale beneath
    #[arg(short, long, value_name = "HEAT.png")]
    output: Option<PathBuf>,
    /// Leave the scale out, so that the heat map has the images' size
    #[arg(long, requires = "output")]
    no_scale: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    if let Some(output) = &args.output {
        check_output(output, [&args.a, &args.b])?;
    }
    let Difference { error, heat_map } =
        difference(read(&args.a)?, read(&args.b)?).map_err(|error| error.in_file(&args.b))?;
    let (width, height) = (heat_map.width, heat_map.height);
    if let Some(output) = &args.output {
        write_file(output, &if args.no_scale { heat_map } else { with_scale(&heat_map) }.png()?)?;
    }
    if args.json {
        let mut json = serde_json::json!(error);
        (json["width"], json["height"]) = (width.into(), height.into());
        print(format_args!("{json:#}"))?;
    } else {
        let [differing, all] =
            [error.differing_pixels as f64, f64::from(width) * f64::from(height)].map(number);
        let ssim = error
            .ssim
            .map_or_else(|| "none: the images are too small".to_owned(), |ssim| format!("{ssim:.4}"));
        print(format_args!(
            "PSNR    {}{}",
            decibels(error.psnr_db),
            if error.identical { " (identical)" } else { "" }
        ))?;
        print(format_args!("SSIM    {ssim}"))?;
        print(format_args!(
            "FLIP    {:.4} on average; 99% of the pixels are within {:.4}",
            error.flip, error.flip_p99
        ))?;
        print(format_args!("RMSE    {}", number(error.rmse)))?;
        print(format_args!(
            "pixels  {differing} of {all} differ, by at most {} in 255",
            number(255.0 * error.max_difference)
        ))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn read(path: &Path) -> Result<Picture> {
    let bytes = Files::default().read(path, None)?;
    let picture = import::image::decode(&bytes).and_then(|image| Picture::from_image(&image));
    let picture = picture.map_err(|error| error.in_file(path))?;
    if picture.colors.iter().any(|color| color.max_element() > 1.001) {
        warn(format_args!(
            "{} has values above white: PSNR and SSIM count them, FLIP clips them",
            path.display()
        ));
    }
    Ok(picture)
}

fn check_output(output: &Path, inputs: [&Path; 2]) -> Result<()> {
    let is_input = output.canonicalize().is_ok_and(|output| {
        inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == output))
    });
    let message = match output.extension() {
        _ if is_input => "the heat map would replace an image that is being compared",
        Some(extension) if !extension.eq_ignore_ascii_case("png") => "a heat map is written as PNG",
        _ => return Ok(()),
    };
    Err(Error::new(message).in_file(output).with_help("choose a name such as heat.png"))
}
