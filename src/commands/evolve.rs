//! The `evolve` command: the evolutionary search on a bare matrix of powers.

use crate::flow::place::start;
use crate::formats::source::Source;
use crate::formats::tables::matrix;
use crate::options::{MatrixOptions, Options, Switch};
use crate::place::start::{Search, evolve};
use crate::report::schema::{EvolutionReport, Report};
use crate::report::{Page, Sheet};
use crate::session::context::Observer;
use crate::session::{Session, execute};
use crate::{Error, Result};

/// Rearranges a matrix of powers so that no window of it is hot, and writes `evolved.csv`.
pub fn evolve(options: &Options, observer: Observer) -> Result<Report> {
    execute("evolve", options, observer, |Session { context, outputs, report }| {
        let MatrixOptions { matrix, evolution } = &options.matrix;
        let file = matrix.as_ref().ok_or_else(|| Error::new("no matrix is given", "name a CSV file with --matrix"))?;
        let (values, columns) = matrix::read(&Source::read(file)?)?;
        let params = start::evolution_params(evolution, context.seed);
        let evolved = context.stage("evolve", |progress| evolve::evolve(&values, columns, params, progress));

        let rows = evolved.sources.chunks(columns).map(|row| row.iter().map(|&source| values[source as usize]));
        outputs.write("evolved.csv", |out| matrix::write(rows, out))?;
        let (given, level, best) = (evolved.given, evolved.level, evolved.history[evolved.history.len() - 1]);
        report.evolution = Some(EvolutionReport { given, best, level, by_generation: evolved.history.clone() });
        let search = Search { values, columns, window: params.window, evolved };
        context.log().page = (options.view.html == Switch::On).then(|| Page::of(Sheet::of_search(&search)));
        Ok(())
    })
}
