//! Bytes to text, as people's editors really save them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why a file is not text.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The file breaks the encoding that it is otherwise written in.
    #[error("line {line} is not valid {encoding}; save the file again as UTF-8")]
    Malformed {
        /// The encoding of the rest of the file.
        encoding: &'static str,
        /// The line of the first bad byte, from 1.
        line: usize,
    },
    /// The file holds NUL characters.
    #[error("line {line} holds binary data, so this is not a text file")]
    Binary {
        /// The line of the first NUL, from 1.
        line: usize,
    },
}

/// Decodes a file, drops its byte-order mark and turns every line ending into `\n`.
///
/// A mark decides the encoding, then the shape of UTF-16, then valid UTF-8, then an XML declaration.
/// What is left is Windows-1252, unless it has UTF-8 sequences too: such a mix has no right reading.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let line_of = |c: char| text.find(c).map(|at| text[..at].matches('\n').count() + 1);
    if let Some(line) = line_of('\0') {
        return Err(DecodeError::Binary { line });
    }
    if malformed {
        let line = line_of(char::REPLACEMENT_CHARACTER).unwrap_or(1);
        return Err(DecodeError::Malformed { encoding: encoding.name(), line });
    }
    let text = text.trim_start_matches('\u{feff}');
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, _, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared_encoding(bytes).unwrap_or_else(|| {
            if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) { WINDOWS_1252 } else { UTF_8 }
        }),
    }
}

/// The code page that an XML declaration names. Editors leave `utf-8` there when they save otherwise.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|found| found.output_encoding() != UTF_8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_way_to_save_gives_the_same_text() {
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
        let saved: [Vec<u8>; 6] = [
            "a: Rühren\r\n".into(),
            "\u{feff}a: Rühren\n".into(),
            b"a: R\xfchren\r".into(),
            utf16("\u{feff}a: Rühren\n", u16::to_le_bytes),
            utf16("a: Rühren\n", u16::to_le_bytes),
            utf16("a: Rühren\n", u16::to_be_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes).as_deref(), Ok("a: Rühren\n"), "{bytes:?}");
        }
    }

    #[test]
    fn an_xml_declaration_names_the_code_page() {
        let text = decode(b"<?xml version='1.0' encoding='ISO-8859-2'?><a>\xb3</a>").unwrap();
        assert!(text.ends_with("<a>ł</a>"), "{text}");
    }

    #[test]
    fn mixed_encodings_and_binary_data_are_refused_with_their_line() {
        assert_eq!(decode(b"\xc3\xbc\n\xfc"), Err(DecodeError::Malformed { encoding: "UTF-8", line: 2 }));
        assert_eq!(decode(b"abc\n\nd\0"), Err(DecodeError::Binary { line: 3 }));
    }
}
