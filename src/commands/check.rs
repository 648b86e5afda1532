//! The `check` command.

use crate::Result;
use crate::flow::timing::Timing;
use crate::flow::{check, load, rules};
use crate::options::Options;
use crate::report::schema::{DesignReport, Report};
use crate::session::context::{Context, Observer};
use crate::session::{execute, inspect};

/// Judges any tool's placement, guides and buffer plan. It writes `report.json` only if an output folder is named.
pub fn check(options: &Options, observer: Observer) -> Result<Report> {
    let options = &options.on_platform();
    let work = |context: &Context, report: &mut Report| {
        let (mut design, _) = load::load(options, context)?;
        context.warn(rules::apply(&options.rules, &mut design)?);
        report.design = DesignReport::of(&design);
        let given = check::read_routes(&design, &options.check, context)?;
        let verdict = check::files(&design, given.as_ref(), options, context)?;
        check::note_antennas(&verdict, &options.route, report, context);
        report.enter_check(verdict);
        if options.timing.require_timing {
            let mut timing = rules::load_timing(options, &design, context)?.map(Timing::new);
            timing.iter_mut().for_each(|timing| timing.measure(&design, &options.timing, report, context));
        }
        Ok(())
    };
    match options.common.out {
        Some(_) => execute("check", options, observer, |session| work(session.context, session.report)),
        None => inspect("check", options, observer, work),
    }
}
