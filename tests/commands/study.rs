//! `goshawk study`.

use crate::goshawk;

const SMALL: [&str; 8] = ["study", "pair", "--runs", "3", "--seed", "1", "--set", "duration_s=6"];

#[test]
fn merged_shards_give_the_whole_studys_results_and_a_missing_one_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (shard, file) in [("1/2", "1.json"), ("2/2", "2.json")] {
        let ran = goshawk(folder, &[&SMALL[..], &["--shard", shard]].concat());
        std::fs::write(folder.join(file), ran.json.to_string()).unwrap();
    }
    let merged = goshawk(folder, &["study", "pair", "--merge", "2.json", "1.json"]);
    assert_eq!(merged.json["runs"], 3);
    assert_eq!(merged.json, goshawk(folder, &SMALL).json);

    let half = goshawk(folder, &["study", "pair", "--merge", "1.json"]);
    assert!(half.status == 2 && half.errors.contains("shard 2/2 is missing"), "{}", half.errors);
    let other = goshawk(folder, &["study", "safety", "--merge", "1.json", "2.json"]);
    assert!(other.status == 2 && other.errors.contains("are of `pair`"), "{}", other.errors);
}

#[test]
fn a_shard_of_any_study_runs_though_it_has_no_results_to_sum_up() {
    for name in ["track", "pair", "search", "patrol", "inspect", "transit", "safety"] {
        let arguments = ["study", name, "--runs", "1", "--seed", "1", "--shard", "1000/1000"];
        let ran = goshawk(&std::env::temp_dir(), &arguments);
        assert_eq!((ran.status, &ran.json["study"]), (0, &name.into()), "{}", ran.errors);
    }
}
