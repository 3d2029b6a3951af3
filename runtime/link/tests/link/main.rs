//! Links against the simulator and against other OPC UA stacks, over real sockets.

mod bench;
mod commands;
mod corpus;
mod field;
mod interface;
mod onlooker;
mod peers;
mod security;
mod standing;
mod survey;
