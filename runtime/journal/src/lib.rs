//! The durable log of each batch, and the index beside it.
