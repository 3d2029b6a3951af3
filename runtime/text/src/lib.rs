//! Decodes users' files and makes their text safe to show.
