//! `compare`.

use serde_json::json;

use crate::support::Scratch;

/// A folder with a real result in `base`, and copies of its report that differ in wirelength and slack.
fn with_results(variants: &[(&str, f64, f64)]) -> Scratch {
    let scratch = Scratch::with_demo();
    scratch.run(&["place", "flow.yaml", "--effort", "1", "-o", "base"]).expect(0);
    for &(name, hpwl, slack) in variants {
        let mut report = scratch.report("base");
        (report["design"]["hpwl_um"], report["timing"]["worst_slack_ns"]) = (json!(hpwl), json!(slack));
        scratch.write(&format!("{name}/report.json"), report.to_string());
    }
    scratch
}

#[test]
fn the_pareto_best_are_marked_in_the_text_the_table_and_the_report() {
    let scratch = with_results(&[("=short", 90.0, -0.3), ("fast", 110.0, 0.1), ("neither", 115.0, 0.0)]);
    let results = ["compare", "=short", "fast/report.json", "neither"];
    let verdicts = |flags: &[&str]| {
        let text = scratch.run(&[&results, flags].concat()).expect(0).stdout;
        Vec::from_iter(text.lines().skip(1).take(3).map(|line| line.split_whitespace().nth(1).unwrap().to_owned()))
    };
    assert_eq!(verdicts(&["--by", "worst_slack_ns"]), ["beaten", "best", "beaten"]);
    assert!(!scratch.path("out").exists());

    assert_eq!(verdicts(&["-o", "out"]), ["best", "best", "beaten"]);
    let table = scratch.read("out/compare.csv");
    assert!(table.starts_with("result,verdict,hpwl_um,worst_slack_ns,") && table.contains("\n'=short,best,90,-0.3,"));
    let comparison = &scratch.report("out")["comparison"];
    assert_eq!(comparison["by"], json!(["hpwl_um", "worst_slack_ns", "peak_c"]));
    assert_eq!(comparison["results"][2]["figures"]["hpwl_um"], 115.0);
    rankplace::Report::read(scratch.path("out/report.json")).unwrap();
}

#[test]
fn what_cannot_be_compared_is_refused_and_no_report_is_replaced() {
    let scratch = with_results(&[]);
    let report = scratch.read("base/report.json");
    scratch.write("later.json", report.replace(r#""format_version": 1"#, r#""format_version": 99"#));
    scratch.run(&["compare", "base", "later.json"]).expect_refusal(&["later.json", "format 99"]);
    scratch.run(&["compare", "base", "flow.yaml"]).expect_refusal(&["flow.yaml:1", "no report"]);
    scratch.run(&["compare", "base", "."]).expect_refusal(&["report.json", "no such file"]);
    scratch.run(&["compare", "base", "--by", "vias"]).expect_refusal(&["`base` has no vias"]);
    scratch.run(&["compare", "base", "-o", "base"]).expect_refusal(&["is an input"]);
    assert_eq!(scratch.read("base/report.json"), report);
}
