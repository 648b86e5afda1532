//! How engines tell their caller how far they are. They never print.

/// One report from inside a stage.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Step<'a> {
    /// An estimate of the share of the stage that is done, from 0 to 1.
    pub fraction: f32,
    /// The figures that the stage steers by, such as `overflow 0.31`.
    pub status: std::fmt::Arguments<'a>,
}

impl<'a> Step<'a> {
    pub(crate) fn new(fraction: f32, status: std::fmt::Arguments<'a>) -> Self {
        Self { fraction: fraction.clamp(0.0, 1.0), status }
    }
}

/// The callback that an engine takes. Pass `&|_| {}` to ignore it.
pub type Progress<'a> = &'a (dyn Fn(Step<'_>) + Sync);
