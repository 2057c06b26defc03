//! The workspace's integration tests, in one binary so that they link once.

mod common;

mod adversary;
mod catalogue;
mod chained;
mod chains;
mod ci_files;
mod command_line;
mod detector_faults;
mod docs;
mod external;
mod hunt_depth;
mod hunt_memory;
mod hunts;
mod import;
mod jolteon_and_tendermint;
mod line_protocol;
mod malachite;
mod monitor;
mod network;
mod new_project;
mod paper;
mod random_chains;
mod random_scenarios;
mod rooms;
mod saved_files;
mod shrinking;
mod spec_errors;
mod stored_formats;
mod sweep_commands;
mod sweeps;
mod table;
mod tampering;
mod toys;
mod verdicts;
mod worlds;
