//! The queries in docs/database.md give the right answers.

use std::process::Command;

use earmark::Library;
use rusqlite::types::Value;

use crate::harness::music::{piece, wav};
use crate::harness::{Run, Scratch, expect_near};

const PAGE: &str = include_str!("../docs/database.md");

type Rows = Vec<Vec<String>>;

/// Each block of SQL, with the heading above it.
fn queries() -> Vec<(&'static str, &'static str)> {
    let sql_in = |section: &'static str| {
        let heading = section.lines().next().unwrap();
        let blocks = section.split("```sql\n").skip(1);
        blocks.map(move |block| (heading, block.split("```").next().unwrap()))
    };
    PAGE.split("\n#")
        .map(|section| section.trim_start_matches(['#', ' ']))
        .flat_map(sql_in)
        .collect()
}

fn check_queries(run: impl Fn(&Scratch, &str) -> Rows) {
    let scratch = Scratch::sqlite().with_samples();
    // Every 64 frames this repeats itself exactly, so its buckets are the fullest.
    scratch.write("loop.wav", wav(&piece(9, 3.0)[..64 * 256].repeat(8)));
    scratch.run(["index", "loop.wav"]).expect_code(0);
    let library = Library::open(scratch.database()).unwrap();
    let (stats, load) = (library.stats().unwrap(), library.bucket_load().unwrap());
    let fullest = load.fullest[0];

    for (heading, sql) in queries() {
        let rows = run(&scratch, &sql.replace(":key", &fullest.key.to_string()));
        let column = |at: usize| rows.iter().map(move |row| row[at].parse::<f64>().unwrap());
        match heading {
            "Which tracks are there" => {
                let tracks = library.tracks("").unwrap();
                assert_eq!(rows[0][4], tracks[0].path.to_str().unwrap());
                assert!(rows.iter().any(|row| row[1] == "Paper Lanterns"));
                expect_near(column(2).sum(), stats.duration, 0.3);
                assert_eq!(column(3).sum::<f64>(), stats.peaks as f64);
            }
            "Which settings built this" => {
                assert!(rows.contains(&vec!["bands".into(), "2".into()]));
                assert!(rows.contains(&vec!["sample_rate".into(), "8000".into()]));
            }
            "How full the buckets are" => {
                let mut histogram = vec![0; load.histogram.len()];
                for (postings, buckets) in column(0).zip(column(1)) {
                    histogram[postings.log2() as usize] += buckets as u64;
                }
                assert_eq!(histogram, load.histogram);
            }
            "Which buckets are fullest" => {
                let expected = load.fullest.iter().map(|it| (it.key as f64, it.postings as f64));
                assert!(column(0).zip(column(1)).eq(expected), "{rows:?}");
                assert!(column(2).all(|hertz| (125.0..=3_750.0).contains(&hertz)));
            }
            "What one bucket holds" => {
                assert_eq!(rows.len() as u64, fullest.postings);
                assert!(rows.iter().all(|row| row[1].ends_with("loop.wav")));
                let times: Vec<f64> = column(0).collect();
                expect_near(times[3] - times[2], 64.0 * 0.032, 0.011);
            }
            "The peaks of one track" => {
                let sql = "SELECT peaks FROM tracks WHERE title = 'Paper Lanterns'";
                assert_eq!(rows.len().to_string(), run(&scratch, sql)[0][0]);
                assert!(column(0).is_sorted());
                expect_near(column(0).next_back().unwrap(), 20.0, 1.0);
                assert!(column(1).all(|hertz| (125.0..=3_750.0).contains(&hertz)));
            }
            _ => panic!("nothing checks the query under {heading:?}"),
        }
    }
    assert_eq!(queries().len(), 6);
}

#[test]
fn the_documented_queries_agree_with_the_library() {
    check_queries(|scratch, sql| {
        let as_text = |value| match value {
            Value::Integer(number) => number.to_string(),
            Value::Real(number) => number.to_string(),
            Value::Text(text) => text,
            Value::Null | Value::Blob(_) => String::new(),
        };
        let select = scratch.select(sql);
        select.into_iter().map(|row| row.into_iter().map(as_text).collect()).collect()
    });
}

#[test]
#[ignore = "needs sqlite3"]
fn the_documented_queries_run_in_the_stock_shell() {
    check_queries(|scratch, sql| {
        let mut shell = Command::new("sqlite3");
        shell.args(["-readonly", "-list", "-noheader"]).arg(scratch.database()).arg(sql);
        let output = Run::of(&mut shell).expect_code(0).stdout;
        output.lines().map(|line| line.split('|').map(str::to_owned).collect()).collect()
    });
}
