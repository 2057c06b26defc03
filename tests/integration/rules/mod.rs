//! Declared voting rules: `forms` with replicas that act out scripts, and `commands` with a whole engine.

mod commands;
mod forms;
mod puppet;
