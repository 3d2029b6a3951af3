//! Proves a recipe on the net of its plant, or explains why it is refused.
