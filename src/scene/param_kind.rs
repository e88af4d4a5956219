//! The type and range of a plugin's parameter. The build script reads this file too, so it imports nothing.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ParamKind {
    Float { low: f32, high: f32 },
    Int { low: i32, high: i32 },
    Bool,
    Color,
}
