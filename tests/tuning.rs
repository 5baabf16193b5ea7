//! `tune`

use crate::harness::{Scratch, expect_near, expect_picture};

fn tune(flags: &str) -> impl Fn(&str) -> f64 {
    let run = Scratch::sqlite().run(["tune", "--json"].into_iter().chain(flags.split(' ')));
    let line = run.expect_code(0).json().remove(0);
    move |field| line[field].as_f64().unwrap()
}

#[test]
fn the_worked_example_comes_out() {
    let tuning = tune("--rows=25 --bands=40 --threshold=0.9 --far=0.7 --tracks=1000");
    expect_near(tuning("misses"), 0.05, 0.002);
    expect_near(tuning("candidates"), 5.35, 0.01);
    assert_eq!(tuning("bytes"), 480_000.0);
}

#[test]
fn the_choice_keeps_to_the_errors_or_the_memory_that_were_asked_for() {
    let tuning = tune("--threshold=0.8 --far=0.3 --misses=0.001 --false-candidates=0.02");
    assert!(tuning("misses") <= 0.001 && tuning("false_candidates") <= 0.02);
    let tuning = tune("--threshold=0.8 --memory=2");
    assert!(tuning("misses") <= 0.01 && tuning("bytes") <= 2e6 && tuning("rows") > 1.0);
}

#[test]
fn the_curve_is_drawn_and_an_impossible_goal_is_refused() {
    let scratch = Scratch::sqlite();
    let printed = scratch.run(["tune", "--plot=curve.png"]).expect_code(0).stdout;
    assert!(printed.contains("\n   0% |***") && printed.contains("***\n  90% |"), "{printed}");
    expect_picture(&scratch.path("curve.png"));
    scratch.run(["tune", "--threshold=0.5", "--far=0.6"]).expect_code(2).expect_message("far");
}
