//! Errors as colours, and the scale that explains them.

use glam::Vec3;

use super::Picture;

/// From no error to the largest. Lightness rises all the way, so the order survives colour blindness and print.
pub const HEAT_COLORS: [[u8; 3]; 6] =
    [[0, 0, 4], [72, 16, 116], [158, 44, 120], [232, 84, 84], [253, 168, 104], [252, 253, 191]];

/// The colour for an error from 0 to 1. The scale goes by the square root, since most errors are small.
pub fn heat_color(error: f32) -> Vec3 {
    color_along_scale(error.clamp(0.0, 1.0).sqrt())
}

fn color_along_scale(share: f32) -> Vec3 {
    let place = share * (HEAT_COLORS.len() - 1) as f32;
    let below = (place as usize).min(HEAT_COLORS.len() - 2);
    let stop = |index: usize| Vec3::from(HEAT_COLORS[index].map(f32::from)) / 255.0;
    stop(below).lerp(stop(below + 1), place - below as f32)
}

/// The labels of the scale, with their share of the way along it.
pub const HEAT_TICKS: [(&str, f32); 5] =
    [("0", 0.0), ("0.05", 0.2236), ("0.2", 0.4472), ("0.5", 0.707), ("1", 1.0)];

/// The scale needs this many dots for its labels; a narrower map is padded.
const NARROWEST: u32 = 96;

/// `map` with a labelled scale beneath it.
pub fn with_scale(map: &Picture) -> Picture {
    let dot = (map.width / 200).max(1);
    let (width, height) = (map.width.max(NARROWEST), map.height + 18 * dot);
    let mut canvas = Picture { width, height, colors: vec![Vec3::ONE; width as usize * height as usize] };
    for (row, source) in canvas.colors.chunks_mut(width as usize).zip(map.colors.chunks(map.width as usize)) {
        row[..source.len()].copy_from_slice(source);
    }
    let (left, length, top) = (21 * dot, width - 25 * dot, map.height + 2 * dot);
    write(&mut canvas, "FLIP", [2 * dot, top], dot);
    for x in 0..=length {
        fill(&mut canvas, [left + x, top], [1, 5 * dot], color_along_scale(x as f32 / length as f32));
    }
    for (label, share) in HEAT_TICKS {
        let x = left + (share * length as f32) as u32;
        fill(&mut canvas, [x, top + 5 * dot], [dot, 2 * dot], Vec3::ZERO);
        write(&mut canvas, label, [x + dot - 2 * dot * label.len() as u32, top + 8 * dot], dot);
    }
    canvas
}

fn fill(canvas: &mut Picture, [left, top]: [u32; 2], [width, height]: [u32; 2], color: Vec3) {
    for y in top..top + height {
        canvas.colors[y as usize * canvas.width as usize + left as usize..][..width as usize].fill(color);
    }
}

/// Draws the few characters that the scale needs, three dots by five: one octal digit for each row.
fn write(canvas: &mut Picture, text: &str, [left, top]: [u32; 2], dot: u32) {
    for (place, character) in (0..).zip(text.chars()) {
        let glyph = match character {
            '0' => 0o75557,
            '1' => 0o26227,
            '2' => 0o71747,
            '5' => 0o74717,
            '.' => 0o00002,
            'F' => 0o74644,
            'L' => 0o44447,
            'I' => 0o72227,
            'P' => 0o75744,
            _ => 0,
        };
        for index in (0..15).filter(|index| (glyph >> (14 - index)) & 1 == 1) {
            let corner = [left + (4 * place + index % 3) * dot, top + index / 3 * dot];
            fill(canvas, corner, [dot, dot], Vec3::ZERO);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_larger_error_is_always_lighter() {
        let luma = |step: u32| heat_color(step as f32 / 100.0).dot(Vec3::new(0.2126, 0.7152, 0.0722));
        assert!((0..100).all(|step| luma(step) < luma(step + 1)));
    }

    #[test]
    fn each_label_stands_at_the_colour_of_its_error() {
        for (label, share) in HEAT_TICKS {
            assert!(
                heat_color(label.parse().unwrap()).abs_diff_eq(color_along_scale(share), 1e-3),
                "{label}"
            );
        }
    }

    #[test]
    fn the_scale_covers_none_of_the_map() {
        for width in [1, 96, 399, 400, 1000] {
            let map = Picture { width, height: 2, colors: vec![Vec3::X; 2 * width as usize] };
            let scaled = with_scale(&map);
            assert_eq!(scaled.colors.iter().filter(|&&color| color == Vec3::X).count(), map.colors.len());
            assert!(scaled.colors.contains(&heat_color(0.0)));
        }
    }
}
