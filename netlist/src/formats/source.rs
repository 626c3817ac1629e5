//! Input files: the one place where they are read, decompressed and decoded.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::path::Path;

use super::{FormatError, limits};

const GZIP: &[u8] = &[0x1f, 0x8b];
const SEVEN_ZIP: &[u8] = b"7z\xbc\xaf\x27\x1c";
const SEVEN_ZIP_MEMORY_KB: usize = 1 << 20;

/// The content of an input file, with the name that errors give it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    bytes: Vec<u8>,
}

impl Source {
    /// Reads a file, unpacking it if it is gzipped or a 7z archive of one file.
    pub fn read(path: &Path) -> Result<Self, FormatError> {
        let bytes = std::fs::File::open(path).and_then(|file| {
            // The size on disk only saves time: pipes and devices have none.
            if file.metadata()?.len() > limits::FILE_BYTES {
                return Err(too_large(limits::FILE_BYTES));
            }
            read_up_to(file, limits::FILE_BYTES)
        });
        Self::new(path.display().to_string(), bytes.map_err(|error| FormatError::new(path.display(), error))?)
    }

    /// As [`Self::read`], for bytes already in memory.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Result<Self, FormatError> {
        let (name, mut bytes) = (name.into(), bytes.into());
        let limit = (bytes.len() as u64 * limits::EXPANSION.1).clamp(limits::EXPANSION.0, limits::FILE_BYTES);
        let failed = |error: &dyn std::fmt::Display| FormatError::new(&name, format!("cannot decompress it: {error}"));
        if bytes.starts_with(GZIP) {
            bytes = read_up_to(flate2::read::MultiGzDecoder::new(&bytes[..]), limit).map_err(|error| failed(&error))?;
        } else if bytes.starts_with(SEVEN_ZIP) {
            bytes = unpack_7z(&bytes, limit).map_err(|error| failed(&error))?;
        }
        Ok(Self { name, bytes })
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decompressed content.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The file name without its folder and extensions, and the extension before any `.gz` or `.7z`, in lower case.
    pub fn stem_and_extension(&self) -> (&str, String) {
        let split = |name| {
            let path = Path::new(name);
            let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
            (path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default(), extension)
        };
        match split(self.name.as_str()) {
            (stem, extension) if extension == "gz" || extension == "7z" => split(stem),
            plain => plain,
        }
    }

    /// The content as text with `\n` line ends. It may be UTF-8 or UTF-16, with or without a byte-order
    /// mark; a byte that is not UTF-8 is taken as Latin-1.
    pub fn text(&self) -> Cow<'_, str> {
        let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
            let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
            Cow::Owned(String::from_utf16_lossy(&units))
        };
        let text = match &self.bytes[..] {
            [0xff, 0xfe, rest @ ..] | rest @ [1..=255, 0, _, 0, ..] => utf16(rest, u16::from_le_bytes),
            [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=255, 0, ..] => utf16(rest, u16::from_be_bytes),
            [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8_or_latin1(rest),
        };
        if text.contains('\r') { Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")) } else { text }
    }
}

pub(super) fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte))))
            .collect()
    })
}

fn too_large(limit: u64) -> std::io::Error {
    std::io::Error::other(format!("it holds more than the limit of {} MiB", limit >> 20))
}

fn read_up_to(reader: impl Read, limit: u64) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large(limit)) } else { Ok(bytes) }
}

fn unpack_7z(packed: &[u8], limit: u64) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let password = sevenz_rust2::Password::empty();
    let mut archive =
        sevenz_rust2::ArchiveReader::new_with_memory_limit(Cursor::new(packed), password, SEVEN_ZIP_MEMORY_KB)?;
    archive.set_thread_count(1);
    let files = archive.archive().files.iter().filter(|entry| !entry.is_directory()).count();
    if files != 1 {
        return Err(format!("the archive holds {files} files, not one").into());
    }
    let mut bytes = Vec::new();
    archive.for_each_entries(|entry, reader| {
        if !entry.is_directory() {
            bytes = read_up_to(reader, limit)?;
        }
        Ok(true)
    })?;
    Ok(bytes)
}

/// The logical lines of a text with `#` comments and `\` continuations, each with the number of its first line.
pub(super) fn logical_lines(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let mut lines = text.lines().zip(1..);
    std::iter::from_fn(move || {
        let (mut first, mut words) = (0, Vec::new());
        for (line, number) in lines.by_ref() {
            let line = line.split('#').next().unwrap_or_default().trim_end();
            if words.is_empty() {
                first = number;
            }
            words.extend(line.strip_suffix('\\').unwrap_or(line).split_whitespace());
            if !line.ends_with('\\') && !words.is_empty() {
                break;
            }
        }
        (!words.is_empty()).then_some((first, words))
    })
}
