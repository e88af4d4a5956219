//! The Rust side of what shaders read, compared with the compiled SPIR-V, so that the two cannot drift.

use std::collections::{BTreeMap, HashMap};

use rspirv::dr::{Module, Operand};
use rspirv::spirv::{Decoration, Op};

use super::blocks::LAYOUTS;
use super::features::Features;
use crate::plugin::{self, Compiler};

fn compiled(entry: &str, lighting: Option<&str>) -> Module {
    let lighting = lighting.map(|name| plugin::builtin(name).unwrap());
    rspirv::dr::load_words(&*Compiler::new().compile(entry, lighting.as_deref()).unwrap()).unwrap()
}

fn names(module: &Module) -> HashMap<u32, &str> {
    let named = module.debug_names.iter().filter(|name| name.class.opcode == Op::Name);
    named.map(|name| (name.operands[0].unwrap_id_ref(), name.operands[1].unwrap_literal_string())).collect()
}

/// Each struct that has a memory layout: its name, and each field's offset.
fn structs(module: &Module) -> Vec<(String, BTreeMap<String, usize>)> {
    let member = |operands: &[Operand]| (operands[0].unwrap_id_ref(), operands[1].unwrap_literal_bit32());
    let fields = module.debug_names.iter().filter(|name| name.class.opcode == Op::MemberName);
    let fields: HashMap<_, _> =
        fields.map(|name| (member(&name.operands), name.operands[2].unwrap_literal_string())).collect();
    let mut structs: BTreeMap<u32, BTreeMap<String, usize>> = BTreeMap::new();
    for note in &module.annotations {
        if let [_, _, Operand::Decoration(Decoration::Offset), Operand::LiteralBit32(offset)] =
            note.operands[..]
        {
            let member = member(&note.operands);
            structs.entry(member.0).or_default().insert(fields[&member].to_owned(), offset as usize);
        }
    }
    let names = names(module);
    structs.into_iter().map(|(id, fields)| (names[&id].to_owned(), fields)).collect()
}

#[test]
fn every_block_has_the_offsets_that_the_shaders_read() {
    let modules = [
        compiled("vertex.vert", Some("blinn-phong")),
        compiled("fragment.frag", Some("blinn-phong")),
        compiled("probe.comp", Some("blinn-phong")),
        compiled("path.frag", Some("blinn-phong")),
        compiled("meter.comp", None),
        compiled("move_lights.comp", None),
        compiled("list_lights.comp", None),
    ];
    let in_shaders: Vec<_> = modules.iter().flat_map(structs).collect();
    for (name, _, fields) in LAYOUTS {
        let fields = fields.iter().filter(|(field, _)| !field.starts_with('_'));
        let in_rust: BTreeMap<_, _> = fields.map(|&(field, offset)| (field.to_owned(), offset)).collect();
        let twins: Vec<_> = in_shaders.iter().filter(|(twin, _)| twin == name).collect();
        assert!(!twins.is_empty(), "no shader reads {name}");
        twins.iter().for_each(|(_, in_shader)| assert_eq!(in_shader, &in_rust, "{name}"));
    }

    // An array of structs must also step by the Rust struct's size.
    let mut arrays = 0;
    for module in &modules {
        let names = names(module);
        for note in &module.annotations {
            let [
                Operand::IdRef(array),
                Operand::Decoration(Decoration::ArrayStride),
                Operand::LiteralBit32(stride),
            ] = note.operands[..]
            else {
                continue;
            };
            let declaration =
                module.types_global_values.iter().find(|declared| declared.result_id == Some(array)).unwrap();
            let element = names.get(&declaration.operands[0].unwrap_id_ref());
            if let Some((name, size, _)) = LAYOUTS.iter().find(|(name, ..)| Some(name) == element) {
                assert_eq!(stride as usize, *size, "{name}");
                arrays += 1;
            }
        }
    }
    assert!(arrays >= 4, "the arrays of lights, grids, motions and carriers were not all found");
}

#[test]
fn every_feature_has_the_number_of_its_specialisation_constant() {
    let module = compiled("fragment.frag", Some("blinn-phong"));
    let names = names(&module);
    let in_shader = module.annotations.iter().filter_map(|note| match note.operands[..] {
        [Operand::IdRef(id), Operand::Decoration(Decoration::SpecId), Operand::LiteralBit32(number)] => {
            Some((number, names[&id].to_lowercase()))
        }
        _ => None,
    });
    let in_shader: BTreeMap<_, _> = in_shader.collect();
    // With each field set to its own place, the debug text lists the fields as the shader should.
    let places: Vec<u32> = (0..Features::default().constants().len() as u32).collect();
    let in_rust = format!("{:?}", bytemuck::cast_slice::<u32, Features>(&places)[0]);
    let fields: Vec<_> = in_shader.iter().map(|(number, name)| format!("{name}: {number}")).collect();
    assert_eq!(in_rust, format!("Features {{ {} }}", fields.join(", ")));
}
