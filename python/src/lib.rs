//! The native part of the Python package: values across the border, and nothing else.
//!
//! `python/crestfall` has the signatures that users see, and `_native.pyi` there the types of this module.

mod attend;
mod failure;
mod frame;
mod guest;
mod outcomes;
mod request;
mod tables;
mod tasks;
mod with;
