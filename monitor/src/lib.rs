//! The forensic module of "BFT Protocol Forensics".
