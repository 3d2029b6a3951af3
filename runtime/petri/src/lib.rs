//! Safe Petri nets, their formats and their analysis on decision diagrams.
