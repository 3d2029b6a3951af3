//! Reads and writes Module Type Packages of every edition.
