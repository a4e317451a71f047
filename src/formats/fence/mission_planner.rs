//! The plain-text fences of Mission Planner and MAVProxy: lists of MAVLink items, and lists of
//! corners. PX4's `geofence.txt` is a list of corners too.

use super::FenceFile;
use super::area::{Area, Outline};
use super::role::{Role, Verdict};
use crate::error::InputError;
use crate::formats::text::{numbers_in, parse_number, place_or_error};
use crate::geometry::{LatLon, LocalFrame};
use crate::world::{Layer, LimitDatum, VerticalLimit};

/// MAVLink's `MAV_CMD_NAV_FENCE_*` commands.
const POLYGON_INCLUSION: u32 = 5001;
const POLYGON_EXCLUSION: u32 = 5002;
const CIRCLE_INCLUSION: u32 = 5003;
const CIRCLE_EXCLUSION: u32 = 5004;
const HOME_CIRCLE_INCLUSION: u32 = 5005;
/// No corner of a fence is this many degrees from the next.
const MAX_EDGE_DEG: f64 = 3.0;

/// A line of numbers.
struct Row<'a> {
    line: u64,
    text: &'a str,
    numbers: Vec<f64>,
}

impl Row<'_> {
    fn place(&self, at: usize) -> Result<LatLon, InputError> {
        let [lat, lon] = [at, at + 1].map(|index| self.numbers.get(index).copied());
        place_or_error(lat, lon, self.text, "latitude and then longitude")
            .map_err(|it| it.at_line(self.line))
    }
}

/// The lines that are not comments or a header, each of which must hold `count` numbers.
fn rows(text: &str, count: usize) -> Result<Vec<Row<'_>>, InputError> {
    let mut rows = Vec::new();
    for (text, line) in text.lines().map(str::trim).zip(1..) {
        let cells = numbers_in(text);
        if cells.is_empty()
            || text.starts_with(['#', '*'])
            || text.to_lowercase().starts_with("qgc")
        {
            continue;
        }
        let numbers: Option<Vec<_>> = cells.into_iter().map(parse_number).collect();
        let numbers = numbers.filter(|it| it.len() == count).ok_or_else(|| {
            InputError::new(format!("`{text}` is not {count} numbers"), "save the fence again")
                .at_line(line)
        })?;
        rows.push(Row { line, text, numbers });
    }
    Ok(rows)
}

impl FenceFile {
    /// A row is an index, a flag, a frame, a command, four parameters, a position and another flag.
    pub(super) fn add_mission_items(&mut self, text: &str) -> Result<(), InputError> {
        let rows = rows(text, 12)?;
        let mut rest = &rows[..];
        while let [row, ..] = rest {
            let (command, parameter) = (row.numbers[3] as u32, row.numbers[4]);
            let refuse =
                |problem: String, remedy| Err(InputError::new(problem, remedy).at_line(row.line));
            let mut taken = 1;
            let outline = match command {
                POLYGON_INCLUSION | POLYGON_EXCLUSION => {
                    // Each corner says how many its polygon has.
                    taken = (parameter as usize).max(1);
                    let corners = rest
                        .iter()
                        .take(taken)
                        .take_while(|it| it.numbers[3..5] == row.numbers[3..5]);
                    let corners = corners.map(|it| it.place(8)).collect::<Result<Vec<_>, _>>()?;
                    if corners.len() < taken.max(3) {
                        let problem =
                            format!("a polygon of {parameter} corners has only {}", corners.len());
                        return refuse(problem, "save the fence again");
                    }
                    Some(Outline::Rings(vec![corners]))
                }
                CIRCLE_INCLUSION | CIRCLE_EXCLUSION => {
                    Some(Outline::Circle { centre: row.place(8)?, radius_m: parameter })
                }
                HOME_CIRCLE_INCLUSION => {
                    return refuse(
                        "a circle is centred on home, which the file does not place".into(),
                        "draw it round a fixed centre",
                    );
                }
                _ => None,
            };
            if let Some(outline) = outline {
                let is_inclusion = matches!(command, POLYGON_INCLUSION | CIRCLE_INCLUSION);
                let verdict =
                    Verdict::by_flag(is_inclusion, format!("its MAVLink command is {command}"));
                self.add_plain(outline, verdict).map_err(|error| error.at_line(row.line))?;
            }
            rest = &rest[taken..];
        }
        if self.met == 0 {
            let remedy = "in Mission Planner, choose FENCE in place of MISSION, and save that";
            return Err(InputError::new(
                "is a mission's waypoints, with no fence among them",
                remedy,
            ));
        }
        Ok(())
    }

    /// A `.poly` file is corners alone. Before them a `.fen` file has its return point, and PX4's
    /// file has its floor and ceiling.
    pub(super) fn add_corner_list(&mut self, text: &str) -> Result<(), InputError> {
        let rows = rows(text, 2)?;
        let [first, others @ ..] = &rows[..] else { return Ok(()) };
        let mut corners = others.iter().map(|row| row.place(0)).collect::<Result<Vec<_>, _>>()?;
        let name = self.name(None);
        let [low, high] = [first.numbers[0], first.numbers[1]];
        let is_far = |corner: &LatLon| {
            let east_deg = (corner.lon_deg - high).abs();
            (corner.lat_deg - low).abs().max(east_deg.min((360.0 - east_deg).abs())) > MAX_EDGE_DEG
        };
        let mut layer = Layer::default();
        let verdict = if low < high && corners.iter().all(is_far) {
            let limit = |height_m: f64| {
                (height_m > 0.0).then_some(VerticalLimit { height_m, datum: LimitDatum::SeaLevel })
            };
            layer = Layer { floor: limit(low), ceiling: limit(high) };
            Verdict::stated(Role::Inclusion, "it is PX4's fence file")
        } else if corners.len() > 3 && corners.first() == corners.last() {
            first.place(0)?;
            Verdict::stated(Role::Inclusion, "it is a fence with a return point")
        } else {
            let start = first.place(0)?;
            let frame = LocalFrame::at(start);
            let is_open = corners.last() != Some(&start);
            if is_open && frame.polygon(std::slice::from_ref(&corners)).contains(Default::default())
            {
                self.note(&name, "its first place is taken as a corner: if that is a return point, repeat the second place at the end");
            }
            corners.insert(0, start);
            Verdict::guess()
        };
        self.add(Area::new(name, verdict, [(Outline::Rings(vec![corners]), layer)]))
    }
}
