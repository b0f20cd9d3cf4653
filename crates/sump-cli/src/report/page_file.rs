//! The file that `--html` names. An old one is replaced only by a whole new one.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

/// What any new file gets, less the umask.
const USUAL_MODE: u32 = 0o666;

pub struct PageFile(PathBuf);

impl PageFile {
    /// Finds out now whether the page can be written, and leaves nothing behind.
    pub fn check(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let page = PageFile(path.to_owned());
        page.try_out(inputs).with_context(|| format!("cannot write {page}"))?;
        Ok(page)
    }

    pub fn exists(&self) -> bool {
        self.0.is_file()
    }

    pub fn write(&self, page: &str) -> Result<()> {
        self.replace(page).with_context(|| format!("cannot write {self}"))
    }

    fn try_out(&self, inputs: &[&Path]) -> Result<()> {
        ensure!(self.0 != Path::new("-"), "--html takes the name of a file");
        let is_directory = self.0.is_dir() || self.0.as_os_str().as_bytes().ends_with(b"/");
        ensure!(!is_directory, "it names a directory; give a file, such as report.html");
        let identity = |path: &Path| fs::metadata(path).map(|it| (it.dev(), it.ino()));
        match identity(&self.0) {
            Ok(_) if self.is_stream() => return Ok(()),
            Ok(own) => {
                let is_input = inputs.iter().any(|input| identity(input).is_ok_and(|it| it == own));
                ensure!(!is_input, "the page would replace a file that this command reads");
                File::options().append(true).open(&self.0)?;
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error.into()),
        }
        self.draft()?;
        Ok(())
    }

    fn replace(&self, page: &str) -> io::Result<()> {
        if self.is_stream() {
            return fs::write(&self.0, page);
        }
        let draft = self.draft()?;
        let mut file = draft.as_file();
        file.write_all(page.as_bytes())?;
        if let Ok(old) = fs::metadata(&self.0) {
            file.set_permissions(old.permissions())?;
        }
        draft.persist(self.target()).map(drop).map_err(|failure| failure.error)
    }

    /// A file beside the target, which is deleted unless it takes the target's place.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let target = std::path::absolute(self.target())?;
        let mut options = File::options();
        options.write(true).create_new(true).mode(USUAL_MODE);
        // Opening it here keeps the draft's name out of an error.
        let directory = target.parent().unwrap_or(&target);
        tempfile::Builder::new().prefix(".sump-").make_in(directory, |path| options.open(path))
    }

    /// A link stays a link, and the file that it names is replaced.
    fn target(&self) -> PathBuf {
        fs::canonicalize(&self.0).unwrap_or_else(|_| self.0.clone())
    }

    /// A pipe or a device is written to, never replaced.
    fn is_stream(&self) -> bool {
        fs::metadata(&self.0).is_ok_and(|metadata| !metadata.is_file())
    }
}

impl fmt::Display for PageFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.display().fmt(f)
    }
}
