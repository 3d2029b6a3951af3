//! Plants, recipes and the one meaning of their moves.
