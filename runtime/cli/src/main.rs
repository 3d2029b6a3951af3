//! The `polgate` program.

fn main() {}
