//! Where a study's rows go: to the screen as text or JSON, and to a CSV file.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use serde::Serialize;

use crate::exit::usage;
use crate::output::OutputFile;

/// Extensions that programs take at their word.
const FORMATS: &str = "avif bmp bz2 csv eps gif gz jpeg jpg json ods parquet pdf png ps svg svgz \
                       tif tiff tsv webp xls xlsx xz zip zst";

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct ResultArgs {
    /// Print one line of JSON per row
    #[arg(long)]
    json: bool,
    /// Write the rows as CSV, or print them so with -
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    pub force: bool,
}

pub struct Results {
    json: bool,
    csv: Option<OutputFile>,
    /// Standard output is not taken by the CSV.
    prints: bool,
}

impl ResultArgs {
    pub fn claim(&self) -> Result<Results> {
        let prints = self.csv.as_ref().is_none_or(|path| path != "-");
        if self.json && !prints {
            return Err(usage("--json and --csv - cannot share standard output"));
        }
        let csv = self.csv.as_ref().map(|path| self.claim_as(path, "csv")).transpose()?;
        Ok(Results { json: self.json, csv, prints })
    }

    pub fn claim_svg(&self, path: Option<&PathBuf>) -> Result<Option<OutputFile>> {
        let Some(path) = path else { return Ok(None) };
        if path == "-" {
            return Err(usage(format_args!("{} is taken by the results", path.display())));
        }
        self.claim_as(path, "svg").map(Some)
    }

    /// Refuses a name that promises another format than `format`.
    fn claim_as(&self, path: &Path, format: &str) -> Result<OutputFile> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if extension != format && FORMATS.split(' ').any(|other| other == extension) {
            let (wrong, right) = (path.display(), path.with_extension(format));
            return Err(usage(format_args!(
                "{wrong}: --{format} writes {} only: name it {}, and convert that",
                format.to_uppercase(),
                right.display()
            )));
        }
        OutputFile::claim(path, self.force)
    }
}

impl Results {
    /// `text` prints the rows for people.
    pub fn write(
        self,
        rows: &[impl Serialize],
        text: impl FnOnce(&mut io::StdoutLock<'_>) -> io::Result<()>,
    ) -> Result<()> {
        if let Some(file) = self.csv {
            write_csv(file, rows)?;
        }
        let out = &mut io::stdout().lock();
        if self.json {
            for row in rows {
                writeln!(out, "{}", serde_json::to_string(row)?)?;
            }
        } else if self.prints {
            text(out)?;
        }
        Ok(())
    }
}

pub fn write_csv(file: OutputFile, rows: &[impl Serialize]) -> Result<()> {
    let mut table = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| table.serialize(row))?;
    file.write(|out| Ok(out.write_all(&table.into_inner()?)?))
}
