#!/usr/bin/env python3
"""Prints the expected values of the tests in src/measure/image_error/mod.rs.

They come from other people's programs: pip install flip-evaluator scikit-image
"""

from importlib import import_module
from typing import Any

numpy: Any = import_module("numpy")
flip: Any = import_module("flip_evaluator")
metrics: Any = import_module("skimage.metrics")


def main() -> None:
    y, x = numpy.mgrid[0:40, 0:56]
    disc = (x - 30) ** 2 + (y - 18) ** 2 < 150
    reference = numpy.dstack([4 * x, 6 * y, numpy.where(disc, 230, 20)])
    tests = {
        "banded": reference // 32 * 32,
        "shifted": numpy.roll(reference, 2, axis=1),
        "speckled": numpy.where(
            ((7 * x + 13 * y) % 29 == 0)[..., None], 255, reference
        ),
        "inverted": 255 - reference,
    }
    for name, test in tests.items():
        first, second = reference / 255, test / 255
        psnr = metrics.peak_signal_noise_ratio(first, second, data_range=1)
        ssim = metrics.structural_similarity(
            first,
            second,
            data_range=1,
            channel_axis=2,
            gaussian_weights=True,
            use_sample_covariance=False,
        )
        _, mean, _ = flip.evaluate(
            first.astype("float32"), second.astype("float32"), "LDR"
        )
        print(f"{name}: PSNR {psnr:.4f}, SSIM {ssim:.5f}, FLIP {mean:.5f}")


if __name__ == "__main__":
    main()
