//! The `SUMP_` variables. Each is read once, and an empty one counts as unset.

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::BuildError;
use super::error::BuildFault;
use crate::Collector;

type Once<T> = OnceLock<Result<T, BuildError>>;

pub(super) fn collector() -> Result<Collector, BuildError> {
    static VALUE: Once<Collector> = OnceLock::new();
    read(&VALUE, "SUMP_COLLECTOR", |name| {
        Ok(name.to_string_lossy().parse().map_err(BuildFault::Collector)?)
    })
}

pub(super) fn stress() -> Result<bool, BuildError> {
    static VALUE: Once<bool> = OnceLock::new();
    read(&VALUE, "SUMP_STRESS", |value| match value.to_str() {
        Some("0") => Ok(false),
        Some("1") => Ok(true),
        _ => Err(BuildFault::Stress(value).into()),
    })
}

pub(super) fn log() -> Result<Option<Arc<File>>, BuildError> {
    static VALUE: Once<Option<Arc<File>>> = OnceLock::new();
    read(&VALUE, "SUMP_LOG", |path| open_log("SUMP_LOG", path.as_ref()).map(Some))
}

pub(super) fn open_log(setting: &'static str, path: &Path) -> Result<Arc<File>, BuildError> {
    File::options().append(true).create(true).open(path).map(Arc::new).map_err(|error| {
        BuildFault::Log { setting, path: path.to_owned(), error: Arc::new(error) }.into()
    })
}

fn read<T: Clone + Default>(
    once: &Once<T>,
    name: &str,
    parse: impl FnOnce(OsString) -> Result<T, BuildError>,
) -> Result<T, BuildError> {
    let value = || std::env::var_os(name).filter(|value| !value.is_empty());
    once.get_or_init(|| value().map_or_else(|| Ok(T::default()), parse)).clone()
}
