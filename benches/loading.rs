//! How long models and scene files take to load. Each input comes in two sizes, ten times apart: if time
//! grows in step with the input, both show the same throughput.

use std::cell::LazyCell;
use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use shadelab::Scene;

type Writer = fn(&mut dyn Write, usize) -> Result<()>;

/// Vertices in each row of the terrain, which so has 1,000 triangles a row.
const COLUMNS: usize = 501;

fn vertices(triangles: usize) -> impl ExactSizeIterator<Item = [f32; 3]> {
    (0..COLUMNS * (triangles / 1000 + 1)).map(|index| {
        let (x, z) = ((index % COLUMNS) as f32 / 10.0, (index / COLUMNS) as f32 / 10.0);
        [x, x.sin() * z.cos(), z]
    })
}

fn faces(triangles: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..triangles / 2).flat_map(|cell| {
        let corner = cell + cell / (COLUMNS - 1);
        [[corner, corner + COLUMNS, corner + 1], [corner + 1, corner + COLUMNS, corner + COLUMNS + 1]]
    })
}

/// As a scanner writes it: positions alone, so that the reader has to work out the normals.
fn bare_obj(out: &mut dyn Write, triangles: usize) -> Result<()> {
    vertices(triangles).try_for_each(|[x, y, z]| writeln!(out, "v {x:.6} {y:.6} {z:.6}"))?;
    faces(triangles).try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))
}

/// As Blender writes it, with texture coordinates and normals.
fn full_obj(out: &mut dyn Write, triangles: usize) -> Result<()> {
    for [x, y, z] in vertices(triangles) {
        let (along_x, along_z) = (-x.cos() * z.cos(), x.sin() * z.sin());
        writeln!(out, "v {x:.6} {y:.6} {z:.6}\nvt {x:.6} {z:.6}\nvn {along_x:.4} 1.0000 {along_z:.4}")?;
    }
    let mut numbers = faces(triangles).map(|face| face.map(|index| index + 1));
    numbers.try_for_each(|[a, b, c]| writeln!(out, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}"))
}

fn binary_ply(out: &mut dyn Write, triangles: usize) -> Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", vertices(triangles).len())?;
    writeln!(out, "property float x\nproperty float y\nproperty float z\nelement face {triangles}")?;
    writeln!(out, "property list uchar uint vertex_indices\nend_header")?;
    vertices(triangles).try_for_each(|vertex| out.write_all(vertex.map(f32::to_le_bytes).as_flattened()))?;
    faces(triangles).try_for_each(|face| {
        out.write_all(&[3])?;
        out.write_all(face.map(|index| (index as u32).to_le_bytes()).as_flattened())
    })
}

fn light_positions(count: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..count).map(|index| [index % 100, index / 100 % 100, index / 10_000])
}

fn scene_of_lights(out: &mut dyn Write, count: usize) -> Result<()> {
    light_positions(count)
        .try_for_each(|at| writeln!(out, "[[lights]]\ntype = \"point\"\nposition = {at:?}\nrange = 2"))
}

fn gltf_of_lights(out: &mut dyn Write, count: usize) -> Result<()> {
    write!(out, r#"{{"asset": {{"version": "2.0"}}, "nodes": ["#)?;
    for at in light_positions(count) {
        write!(
            out,
            r#"{{"translation": {at:?}, "extensions": {{"KHR_lights_punctual": {{"light": 0}}}}}},"#
        )?;
    }
    write!(out, r#"{{}}], "extensions": {{"KHR_lights_punctual": {{"lights": [{{"type": "point"}}]}}}}}}"#)
}

fn loading(criterion: &mut Criterion) {
    let inputs: [(&str, Writer, usize); 5] = [
        ("bare.obj", bare_obj, 10_000_000),
        ("full.obj", full_obj, 10_000_000),
        ("binary.ply", binary_ply, 10_000_000),
        ("lights.toml", scene_of_lights, 200_000),
        ("lights.gltf", gltf_of_lights, 1_000_000),
    ];
    let mut group = criterion.benchmark_group("load");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(1));
    for (name, write, largest) in inputs {
        for count in [largest / 10, largest] {
            let folder = tempfile::tempdir().expect("a temporary folder");
            // Written on first use, so that a filtered run does not pay for the others.
            let path = LazyCell::new(|| {
                let path = folder.path().join(name);
                let mut out = BufWriter::new(File::create(&path).expect("a temporary file"));
                write(&mut out, count).and_then(|()| out.flush()).expect("room for the input");
                path
            });
            group.throughput(Throughput::Elements(count as u64));
            group.bench_function(BenchmarkId::new(name, count), |bencher| {
                let path = LazyCell::force(&path);
                bencher.iter(|| {
                    let scene = Scene::load(path).expect("the input loads");
                    assert_eq!(scene.triangle_count().max(scene.light_count()), count);
                });
            });
        }
    }
    group.finish();
}

criterion_group!(benches, loading);
criterion_main!(benches);
