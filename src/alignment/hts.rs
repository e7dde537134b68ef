//! Reading records through htslib.
//!
//! This calls the C functions that rust-htslib exports rather than its `bam::Reader`, which takes
//! a record cut in its fixed part for a good one, and cannot tell that a pipe ended early. htslib's
//! threads are never started: with them it takes a cut CRAM container for the end of the file.

use std::ffi::{CStr, CString, c_char, c_int};
use std::fs::File;
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;
use std::slice;

use rust_htslib::bam::Record;
use rust_htslib::htslib as c;

use super::record::AlignmentCore;
use super::{AlignmentHeader, AlignmentOptions, NeededFields};
use crate::error::InFile;
use crate::io::blocks::MAX_LINE;
use crate::io::report;
use crate::words::quoted;
use crate::{Error, Result};

// From htslib's hfile.h, which the ready-made bindings leave out.
unsafe extern "C" {
    fn hdopen(descriptor: c_int, mode: *const c_char) -> *mut c::hFILE;
    fn hclose_abruptly(stream: *mut c::hFILE);
}

const FETCH_AGAIN: &str = "download or write it again";

#[derive(Clone, Copy, PartialEq, Eq)]
enum AlignmentFormat {
    Sam,
    Bam,
    Cram,
}

pub(super) struct HtsFile {
    file: *mut c::htsFile,
    header: *mut c::sam_hdr_t,
    record: Record,
    kind: AlignmentFormat,
    needs: NeededFields,
    count: u64,
}

// SAFETY: the pointers are owned, and htslib keeps no state for them in the calling thread.
unsafe impl Send for HtsFile {}

impl HtsFile {
    /// Takes an open file, since htslib would read a name such as `http://...` as a URL.
    pub(super) fn open(
        file: File,
        options: &AlignmentOptions,
        needs: NeededFields,
    ) -> Result<(Self, AlignmentHeader)> {
        let (file, kind) = open_descriptor(file)?;
        let needs = match needs {
            NeededFields::Tails if options.reference.is_some() => NeededFields::Bases,
            NeededFields::Tails => {
                if kind == AlignmentFormat::Cram {
                    report::warn_once("CRAM files have no --reference", || {
                        "polyA tails in CRAM cannot be seen without --reference".to_owned()
                    });
                }
                NeededFields::Places
            }
            other => other,
        };
        let header = std::ptr::null_mut();
        let mut opened = Self { file, header, record: Record::new(), kind, needs, count: 0 };
        // SAFETY: `file` is open. For a pipe this neither reads nor seeks.
        if unsafe { c::hts_check_EOF(file) } == 0 {
            return Err(missing_end());
        }
        if kind == AlignmentFormat::Cram {
            opened.set_up_cram(options)?;
        }
        // SAFETY: `file` is open and at its start.
        opened.header = unsafe { c::sam_hdr_read(file) };
        if opened.header.is_null() {
            return Err(damaged_header());
        }
        let header = opened.copy_header();
        if header.names.is_empty() {
            return Err(Error::data("the header names no sequence (@SQ)")
                .with_hint("the reads must be aligned; after 'samtools view', add -h or -u"));
        }
        Ok((opened, header))
    }

    fn set_up_cram(&self, options: &AlignmentOptions) -> Result<()> {
        if self.needs != NeededFields::Bases {
            // For TLEN, htslib would load the genome in a slice of several sequences.
            let unneeded = c::sam_fields_SAM_SEQ | c::sam_fields_SAM_QUAL | c::sam_fields_SAM_TLEN;
            // SAFETY: the file is open CRAM, and each of these options takes one int.
            unsafe {
                c::hts_set_opt(
                    self.file,
                    c::hts_fmt_option_CRAM_OPT_REQUIRED_FIELDS,
                    (0x1fff & !unneeded) as i32,
                );
                c::hts_set_opt(self.file, c::hts_fmt_option_CRAM_OPT_DECODE_MD, 0);
            }
        }
        let Some(path) = &options.reference else { return Ok(()) };
        let absolute =
            std::fs::metadata(path).and_then(|_| std::path::absolute(path)).in_file(path.display())?;
        let name = CString::new(absolute.as_os_str().as_bytes()).unwrap_or_default();
        if self.needs == NeededFields::Places {
            return Ok(());
        }
        // SAFETY: the file is open, and htslib copies the name.
        if unsafe { c::hts_set_fai_filename(self.file, name.as_ptr()) } != 0 {
            return Err(Error::data("this cannot serve as the reference of a CRAM file")
                .in_file(path.display())
                .with_hint("it must be plain or BGZF FASTA that 'samtools faidx' can index"));
        }
        Ok(())
    }

    fn copy_header(&self) -> AlignmentHeader {
        let text = |text: *const c_char| match text.is_null() {
            true => Vec::new(),
            // SAFETY: htslib ends its strings with a zero, and they live as long as the header.
            false => unsafe { CStr::from_ptr(text) }.to_bytes().to_vec(),
        };
        // SAFETY: the header is valid, and each index is below its number of sequences.
        unsafe {
            let sequences = 0..c::sam_hdr_nref(self.header);
            AlignmentHeader {
                names: sequences.clone().map(|id| text(c::sam_hdr_tid2name(self.header, id))).collect(),
                lengths: sequences.map(|id| c::sam_hdr_tid2len(self.header, id) as u64).collect(),
                text: text(c::sam_hdr_str(self.header)),
            }
        }
    }

    /// Returns what follows the header in its last block, if the file is BAM in BGZF. The blocks after that
    /// can then be had from [`HtsFile::read_compressed`].
    pub(super) fn rest_of_block(&self) -> Option<Vec<u8>> {
        // SAFETY: BAM is read through the `bgzf` member, whose block has `block_length` bytes.
        unsafe {
            let is_bgzf = self.kind == AlignmentFormat::Bam
                && (*self.file).format.compression == c::htsCompression_bgzf;
            let stream = is_bgzf.then(|| &*(*self.file).fp.bgzf)?;
            let block =
                slice::from_raw_parts(stream.uncompressed_block.cast::<u8>(), stream.block_length as usize);
            block.get(stream.block_offset as usize..).map(<[u8]>::to_vec)
        }
    }

    /// Reads the file's compressed bytes, after [`HtsFile::rest_of_block`] has given some; `None` if that
    /// fails.
    pub(super) fn read_compressed(&mut self, out: &mut [u8]) -> Option<usize> {
        // SAFETY: the file is open BGZF, and at most `out.len()` bytes are written.
        unsafe { c::bgzf_raw_read((*self.file).fp.bgzf, out.as_mut_ptr().cast(), out.len() as _) }
            .try_into()
            .ok()
    }

    /// Appends the next record's variable part to `data`, and returns the rest; `None` at the end.
    #[inline]
    pub(super) fn read(&mut self, data: &mut Vec<u8>) -> Result<Option<AlignmentCore>> {
        let status = match self.kind {
            AlignmentFormat::Sam => self.read_line()?,
            // SAFETY: the file, its header and the record are valid.
            _ => unsafe { c::sam_read1(self.file, self.header, self.record.inner_mut()) },
        };
        if status < 0 {
            return self.end(status).map(|()| None);
        }
        self.count += 1;
        let c::bam1_t { core, l_data, data: bytes, .. } = *self.record.inner();
        // SAFETY: a record that was read has `l_data` bytes, and at least those of its name.
        data.extend_from_slice(unsafe { slice::from_raw_parts(bytes, l_data as usize) });
        Ok(Some(AlignmentCore {
            sequence: core.tid,
            position: core.pos,
            mate_sequence: core.mtid,
            mate_position: core.mpos,
            template_len: self.record.insert_size(),
            flag: core.flag,
            bin: core.bin,
            mapq: core.qual,
            name_len: core.l_qname,
            name_padding: core.l_extranul,
            cigar_len: core.n_cigar,
            base_count: core.l_qseq as u32,
            data_len: l_data as u32,
        }))
    }

    /// `sam_read1` would take a read on a sequence that the header lacks as unmapped.
    fn read_line(&mut self) -> Result<i32> {
        // SAFETY: the file is open SAM, `line` is its buffer, and that holds `l` bytes, in
        // which parsing only puts zeros for tabs.
        let (status, text, number) = unsafe {
            let line = &raw mut (*self.file).line;
            // Reading the header may have left the first record's line in the buffer.
            let mut has_line = (*line).l > 0;
            while !has_line {
                let status = c::hts_getline(self.file, i32::from(b'\n'), line);
                if status < -1 && (*line).m > MAX_LINE as _ {
                    let error = Error::data("the line is longer than the limit on memory allows");
                    return Err(error.at_line((*self.file).lineno as u64));
                } else if status < 0 {
                    return Ok(status);
                }
                has_line = (*line).l > 0;
            }
            let status = c::sam_parse1(line, self.header, self.record.inner_mut());
            let text = slice::from_raw_parts((*line).s.cast::<u8>(), std::mem::take(&mut (*line).l) as _);
            (status, text, (*self.file).lineno as u64)
        };
        let columns = || text.split(|&byte| byte == b'\t' || byte == 0);
        let unknown = || columns().nth(2).filter(|&name| name != b"*");
        let message = match status {
            0.. => match (self.record.tid() < 0).then(unknown).flatten() {
                Some(name) => format!("sequence {} is not in the header, or the position is 0", quoted(name)),
                None => return Ok(0),
            },
            _ if text.starts_with(b"@") => "a header line comes after a read".to_owned(),
            _ if columns().count() < 11 => {
                format!("the line has {} of SAM's 11 columns; the file may be truncated", columns().count())
            }
            _ => "a number, the CIGAR or a tag is invalid, or CIGAR, bases and qualities differ in length"
                .to_owned(),
        };
        Err(Error::data(message).at_line(number))
    }

    #[cold]
    fn end(&mut self, status: i32) -> Result<()> {
        if status < -1 {
            let error = cut_or_damaged(self.count);
            return Err(match (self.kind, self.needs) {
                (AlignmentFormat::Cram, NeededFields::Bases) => error
                    .context("either its reference genome is missing or wrong, or")
                    .with_hint("name the genome with --reference; CRAM compressed with LZMA must come through 'samtools view -u'"),
                (AlignmentFormat::Cram, _) => error.with_hint("CRAM compressed with LZMA must come through 'samtools view -u'"),
                _ => error,
            });
        }
        // SAFETY: the kind and compression say which member of the union is in use.
        let is_cut = unsafe {
            match self.kind {
                AlignmentFormat::Cram => c::cram_eof((*self.file).fp.cram) == 2,
                _ if (*self.file).format.compression == c::htsCompression_bgzf => {
                    let stream = &*(*self.file).fp.bgzf;
                    stream.no_eof_block() != 0 || stream.errcode() != 0
                }
                _ => false,
            }
        };
        if is_cut { Err(missing_end()) } else { Ok(()) }
    }
}

impl Drop for HtsFile {
    fn drop(&mut self) {
        // SAFETY: both are owned and not used again. A null header is allowed.
        unsafe {
            c::hts_close(self.file);
            c::sam_hdr_destroy(self.header);
        }
    }
}

fn open_descriptor(file: File) -> Result<(*mut c::htsFile, AlignmentFormat)> {
    // SAFETY: the stream owns the descriptor, and is either closed here or owned by the file that
    // is returned. A format is plain data, for which zeros are valid.
    unsafe {
        c::hts_set_log_level(c::htsLogLevel_HTS_LOG_OFF);
        let stream = hdopen(file.into_raw_fd(), c"r".as_ptr());
        let mut format: c::htsFormat = std::mem::zeroed();
        if stream.is_null() || c::hts_detect_format(stream, &mut format) != 0 {
            return Err(Error::data("the start of the file cannot be read").with_hint(FETCH_AGAIN));
        }
        let opened = kind_of(&format).and_then(|kind| {
            let file = c::hts_hopen(stream, c"-".as_ptr(), c"r".as_ptr());
            if file.is_null() { Err(damaged_header()) } else { Ok((file, kind)) }
        });
        opened.inspect_err(|_| hclose_abruptly(stream))
    }
}

fn kind_of(format: &c::htsFormat) -> Result<AlignmentFormat> {
    let is_readable = [c::htsCompression_no_compression, c::htsCompression_gzip, c::htsCompression_bgzf]
        .contains(&format.compression);
    let (message, hint) = match format.format {
        c::htsExactFormat_cram => return Ok(AlignmentFormat::Cram),
        _ if !is_readable => ("this is compressed with bzip2, xz or zstd", "decompress it into a pipe"),
        c::htsExactFormat_sam => return Ok(AlignmentFormat::Sam),
        c::htsExactFormat_bam => return Ok(AlignmentFormat::Bam),
        c::htsExactFormat_empty_format => ("the file is empty or truncated", "check the step that wrote it"),
        c::htsExactFormat_fastq_format | c::htsExactFormat_fasta_format => {
            ("this is FASTQ or FASTA, not SAM, BAM or CRAM", "align the reads first")
        }
        _ => ("this is not SAM, BAM or CRAM, or is truncated", "give a file of aligned reads"),
    };
    Err(Error::data(message).with_hint(hint))
}

fn damaged_header() -> Error {
    Error::data("the header is truncated or damaged").with_hint(FETCH_AGAIN)
}

pub(super) fn cut_or_damaged(records: u64) -> Error {
    Error::data(format!("the file is truncated or damaged after record {records}")).with_hint(FETCH_AGAIN)
}

pub(super) fn missing_end() -> Error {
    Error::data("the file is truncated: its end block is missing").with_hint(FETCH_AGAIN)
}
