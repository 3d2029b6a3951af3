//! Simulated modules: a pure core, and an OPC UA server round it.
