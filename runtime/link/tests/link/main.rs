//! Links against the simulator and against other OPC UA stacks, over real sockets.

mod bench;
mod commands;
mod corpus;
mod field;
mod interface;
mod peers;
mod security;
mod survey;
