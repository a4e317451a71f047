use super::*;

#[test]
fn one_drive_reads_the_same_however_it_is_spelt() {
    let files = [
        "time,lat,lon\n2024-05-31T23:59:59Z,48.5,11.25\n2024-06-01T02:00:01+02:00,48.5001,11.25\n",
        "My drive\n\nLongitude;Latitude;Time\n11,25;48,5;31.05.2024 23:59:59\n;;\n11,25;48,5001;01.06.2024 00:00:01",
        "time_s\tlat (deg)\tlon (deg)\ns\tdeg\tdeg\n10\t48.5\t11.25\n12\t48.5001\t11.25\n",
        "TimeMS,lat,lng\n1000,48.5,11.25\n3000,48.5001,11.25\n",
        "timestamp,lat,lng\n1717199999000,48.5,11.25\n1717200001000,48.5001,11.25\n",
        r#"<gpx xmlns="urn:x"><trk><trkseg><trkpt lat="48.5" lon="11.25"><time>2024-05-31T10:00:00Z</time></trkpt>
               <trkpt lat="48.5001" lon="11.25"><time>2024-05-31T10:00:02Z</time></trkpt></trkseg></trk></gpx>"#,
    ];
    for file in files {
        let expected = [(0.0, LatLon::new(48.5, 11.25)), (2.0, LatLon::new(48.5001, 11.25))];
        let Trace { fixes, warnings } = parse(file).unwrap();
        assert_eq!((fixes, warnings), (expected.into(), vec![]), "{file}");
    }
}

/// Twenty fixes a second and 10 m apart, with some of the rows replaced.
fn drive(replaced: &[(usize, &str)]) -> String {
    let mut rows =
        Vec::from_iter((0..20).map(|it| format!("{it},47,{},1", 8.0 + 1.3e-4 * f64::from(it))));
    replaced.iter().for_each(|(index, row)| rows[*index] = (*row).into());
    format!("time,lat,lon,valid\n{}", rows.join("\n"))
}

#[test]
fn a_few_bad_rows_are_left_out_and_named_by_their_lines() {
    let rows = [
        ("5,abc,8,1", "cannot be read"),
        ("5,147,8,1", "cannot be read"),
        ("soon,47,8,1", "cannot be read"),
        ("5,47,,1", "empty cell"),
        ("5,47,8,0", "marked invalid"),
        ("5,47,8,No fix", "marked invalid"),
        ("5,0,0,1", "0°, 0°"),
        ("5,47.1,8,1", "far from its neighbours"),
        ("1,47,8,1", "out of order"),
        ("900,47,8,1", "out of order"),
        ("5,47,0,8,0,1", "more cells"),
        ("lost,NaN,NaN", "no number"),
    ];
    for (row, cause) in rows {
        let Trace { fixes, warnings } = parse(&drive(&[(5, row)])).unwrap();
        assert_eq!(
            (fixes.len(), fixes[18].0, warnings.len()),
            (19, 19.0, 1),
            "{row}: {warnings:?}"
        );
        assert!(warnings[0].starts_with("line 7: ") && warnings[0].contains(cause), "{warnings:?}");
    }
}

#[test]
fn many_bad_rows_are_the_files_fault() {
    for (row, cause) in
        [("5,abc,8,1", "`abc`"), ("5,147,8,1", "globe"), ("5,47,0,8,0,1", "more cells")]
    {
        let error = parse(&drive(&Vec::from_iter((5..15).map(|index| (index, row))))).unwrap_err();
        assert!(error.line == Some(7) && error.problem.contains(cause), "{error}");
    }
    let two_cars =
        drive(&[]) + &drive(&[]).replace("time,lat,lon,valid", "").replace(",47,", ",48,");
    assert!(parse(&two_cars).unwrap_err().problem.contains("before"));
}

#[test]
fn a_bad_first_fix_does_not_set_the_start() {
    for row in ["-619315200,47,8,1", "-100000,47,8,1", "0,48,8,1", "0,0,0,1"] {
        let Trace { fixes, warnings } = parse(&drive(&[(0, row)])).unwrap();
        assert_eq!((fixes[0].1.lat_deg, fixes[18].0, warnings.len()), (47.0, 18.0, 1), "{row}");
    }
}

#[test]
fn hemispheres_are_read_in_any_spelling() {
    let tables = [
        ("LATITUDE,N/S,LONGITUDE,E/W", "34.5,S,58.25,W"),
        ("lat,a,lon,b", "3.45E+01,south,58.25,West"),
        ("lat,lon,lat_ref,lon_ref", "34.5,58.25,S,W"),
        ("LATITUDE N/S,LONGITUDE E/W", "34.500000S,058.250000W"),
        ("lat,ns,lon,ew", "3430.000,S,05815.000,W"),
        ("lat,lon", "34°30'S,W 58 15 00"),
    ];
    for (header, row) in tables {
        let trace = parse(&format!("time,{header}\n0,{row}\n1,{row}")).unwrap();
        assert_eq!(trace.fixes[0].1, LatLon::new(-34.5, -58.25), "{row}");
    }
    let error = parse("t,lat,N/S,lon,E/W\n0,34,S,58,O\n1,34,S,58,O").unwrap_err();
    assert!(error.problem.contains("58 (O)"), "{error}");
}

#[test]
fn a_date_in_its_own_column_counts() {
    for (dates, span_s) in
        [(["2024/05/30", "2024/05/31"], 81_360.0), (["300524", "310524"], 81_360.0)]
    {
        let text =
            format!("Date,Time,Lat,Lon\n{},10:55:00,47,8\n{},09:31:00,47,8", dates[0], dates[1]);
        assert_eq!(parse(&text).unwrap().fixes[1].0, span_s);
    }
}

#[test]
fn gpx_that_is_reversed_repeated_shuffled_or_partly_untimed_is_one_drive() {
    let point = |second: i32| match second {
        ..0 => r#"<trkpt lat="47" lon="8"/>"#.into(),
        _ => format!(
            r#"<trkpt lat="47" lon="8.000{second}"><time>2024-05-31T10:00:0{second}Z</time></trkpt>"#
        ),
    };
    let orders: [&[i32]; 4] = [
        &[5, 4, 3, 2, 1, 0],
        &[0, 1, 2, 0, 1, 2, 3, 4, 5],
        &[3, 4, 5, 0, 1, 2],
        &[-1, 0, 1, 2, 3, 4, 5],
    ];
    for order in orders {
        let points = String::from_iter(order.iter().copied().map(point));
        let Trace { fixes, warnings } = parse(&format!("<gpx>{points}</gpx>")).unwrap();
        assert_eq!(
            (fixes.len(), fixes[5], warnings.len()),
            (6, (5.0, LatLon::new(47.0, 8.0005)), 1),
            "{order:?}"
        );
    }
}

#[test]
fn a_jump_that_lasts_is_kept_and_warned_of() {
    let trace = parse("time,lat,lon\n0,48,11\n1,48.01,11\n").unwrap();
    assert_eq!(trace.warnings, ["line 3 (1112 m): the trace jumps faster than a vehicle drives"]);
}

#[test]
fn milliseconds_that_are_not_named_as_such_are_warned_of() {
    assert!(
        parse("time,lat,lon\n0,48,11\n1000,48,11\n").unwrap().warnings[0].contains("`time_ms`")
    );
}
