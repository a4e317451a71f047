// The flight from above.

import { EVENT_COLOURS, fleetColour, indexAt, legendEntry, prepare } from "./canvas.js";
import { MUTED_COLOUR, roundStep, TARGET_COLOUR, THREAT_COLOUR, trace } from "./canvas.js";

const [LOW_COLOUR, TALL_COLOUR, ROAD_COLOUR] = ["#dde2e5", "#607583", "#e3dcc6"];
const [TRACK_COLOUR, HEAT_COLOUR, SITE_COLOUR] = ["#263238", "#b3209a", "#2e7d32"];
const SKETCH_COLOUR = "#00acc1";
const OUTAGE_RGB = [240, 170, 40];
const DART = new Path2D("M0,-11L8,8L0,4L-8,8Z");

function outlines(polygons) {
  const path = new Path2D();
  for (const ring of polygons.flat()) trace(path, ring).closePath();
  return path;
}

/** A pixel for each cell of the grid, the more opaque the less often there is a fix. */
function outageImage(digits, columns) {
  const image = new ImageData(columns, digits.length / columns);
  [...digits].forEach((digit, cell) => image.data.set([...OUTAGE_RGB, 18 * digit], 4 * cell));
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

export class FlightMap {
  constructor(canvas, flight, redraw) {
    const { scenery, timeline: { frames, heat, site_maps, sketches } } = flight;
    Object.assign(this, { canvas, flight, frames, heat, site_maps, sketches });
    this.roads = scenery.roads.reduce(trace, new Path2D());
    // A path each, or two that overlap would leave a hole.
    const each = (polygons, colour) => polygons.map((polygon) => [outlines([polygon]), colour]);
    this.buildings = [...each(scenery.low, LOW_COLOUR), ...each(scenery.tall, TALL_COLOUR)];
    [this.inclusions, this.exclusions] = [scenery.inclusions, scenery.exclusions].map(outlines);
    this.outages = scenery.gps?.levels.map((digits) => outageImage(digits, scenery.gps.columns));
    this.finishes = outlines(scenery.finishes);
    this.targetColour = (index) => scenery.agents[index]?.is_danger ? THREAT_COLOUR : TARGET_COLOUR;
    const trails = (count, of, colour, width) =>
      Array.from({ length: count ?? 0 }, (_, index) => ({
        points: frames.map((frame) => of(frame, index)),
        colour: colour(index),
        width,
      }));
    // A replay has no truth, so there the tracks leave the trails.
    const estimates = frames[0]?.targets.length ? [] : frames.map((frame) => frame.tracks);
    const ids = [...new Set(estimates.flat().map((track) => track.id))].slice(0, 50);
    const trackOf = (frame, index) => frame.tracks.find((track) => track.id === ids[index])?.at;
    this.trails = [
      ...trails(ids.length, trackOf, () => TRACK_COLOUR, 1.5),
      ...trails(
        frames[0]?.threats.length,
        (frame, index) => frame.threats[index],
        () => THREAT_COLOUR,
        1,
      ),
      ...trails(
        frames[0]?.targets.length,
        (frame, index) => frame.targets[index],
        this.targetColour,
        3,
      ),
      ...trails(
        frames[0]?.aircraft.length,
        (frame, index) => frame.aircraft[index].at,
        fleetColour,
        2,
      ),
    ];
    this.fit();
    this.listen(redraw);
  }

  legend() {
    const { scenery, vehicles } = this.flight;
    const any = (test) => this.frames.some(test);
    const others = [
      [any((frame) => frame.targets.length), "target", TARGET_COLOUR],
      [any((frame) => frame.tracks.length), "track, to 2σ", TRACK_COLOUR],
      [any((frame) => frame.threats.length + frame.threat_tracks.length), "threat", THREAT_COLOUR],
      [
        any((frame) => frame.aircraft.some((it) => it.mode === "escape")),
        "guard in control",
        EVENT_COLOURS.escape,
      ],
      [this.site_maps.length, "site, darker when fresh", SITE_COLOUR],
      [
        scenery.agents.some((it) => it.is_danger),
        "danger, with its radius and particles",
        THREAT_COLOUR,
      ],
      [scenery.finishes.length, "finish", SITE_COLOUR],
      [this.sketches.length, scenery.agents.length ? "chosen point" : "corridor", SKETCH_COLOUR],
      [scenery.gps, "no GPS at this altitude", `rgb(${OUTAGE_RGB})`],
      [scenery.landmarks.length, "landmark", HEAT_COLOUR],
      [this.heat, "belief", HEAT_COLOUR],
      [scenery.tall.length, "too tall to fly over", TALL_COLOUR],
      [scenery.low.length, "lower building", LOW_COLOUR],
      [scenery.inclusions.length + scenery.exclusions.length, "fence (dashed)", THREAT_COLOUR],
    ];
    return [
      ...vehicles.slice(0, 12).map((name, index) => legendEntry(name, fleetColour(index))),
      ...others.filter(([isShown]) => isShown).map(([, label, colour]) =>
        legendEntry(label, colour)
      ),
    ];
  }

  fit() {
    const movers = this.frames.flatMap((
      frame,
    ) => [...frame.aircraft.map((it) => it.at), ...frame.targets]);
    const sites = this.site_maps.at(-1)?.sites.map(([at]) => at) ?? [];
    const points = [
      ...movers,
      ...sites,
      ...this.flight.scenery.finishes.flat(2),
      ...(this.heat?.spots ?? []),
    ];
    const ranges = [0, 1].map((axis) =>
      [Math.min, Math.max].map((pick) =>
        points.reduce((end, point) => pick(end, point[axis]), points[0]?.[axis] ?? 0)
      )
    );
    this.centre_m = ranges.map(([low, high]) => (low + high) / 2);
    this.span_m = ranges.map(([low, high]) => 1.15 * (high - low) + 60);
  }

  get pixelsPerMetre() {
    return Math.min(
      this.canvas.clientWidth / this.span_m[0],
      this.canvas.clientHeight / this.span_m[1],
    );
  }

  listen(redraw) {
    const shift = (right_px, down_px) => {
      const [east, north] = this.centre_m;
      this.centre_m = [
        east + right_px / this.pixelsPerMetre,
        north - down_px / this.pixelsPerMetre,
      ];
    };
    const on = (name, act) =>
      this.canvas.addEventListener(name, (event) => {
        if (act(event) !== false) redraw();
      });
    on("pointermove", (event) => event.buttons > 0 && shift(-event.movementX, -event.movementY));
    on("dblclick", () => this.fit());
    on("wheel", (event) => {
      event.preventDefault();
      // The place under the pointer stays there.
      const [right_px, down_px] = [
        event.offsetX - this.canvas.clientWidth / 2,
        event.offsetY - this.canvas.clientHeight / 2,
      ];
      shift(right_px, down_px);
      this.span_m = this.span_m.map((span) => span * 1.2 ** Math.sign(event.deltaY));
      shift(-right_px, -down_px);
    });
  }

  draw(time_s) {
    const { context, width, height } = prepare(this.canvas);
    [this.context, this.pixel_m] = [context, 1 / this.pixelsPerMetre];
    context.save();
    context.translate(width / 2, height / 2);
    context.scale(1 / this.pixel_m, -1 / this.pixel_m);
    context.translate(-this.centre_m[0], -this.centre_m[1]);
    if (this.outages) this.drawOutages(this.frames[indexAt(this.frames, time_s)]?.altitudes_m[0]);
    this.drawScenery();
    if (this.heat) this.drawHeat(this.heat.maps[indexAt(this.heat.maps, time_s)].levels);
    this.site_maps[indexAt(this.site_maps, time_s)]?.sites.forEach((site) => this.drawSite(site));
    if (this.sketches.length) this.drawSketch(this.sketches[indexAt(this.sketches, time_s)]);
    if (this.frames.length) this.drawFlight(indexAt(this.frames, time_s));
    context.restore();

    const bar_m = roundStep(140 * this.pixel_m);
    context.fillStyle = TRACK_COLOUR;
    context.fillRect(14, height - 14, bar_m / this.pixel_m, 2);
    context.fillText(`${bar_m} m · north is up`, 14, height - 20);
  }

  stroke(path, colour, width_px, alpha = 1, dashes_px = []) {
    Object.assign(this.context, {
      strokeStyle: colour,
      lineWidth: width_px * this.pixel_m,
      globalAlpha: alpha,
    });
    this.context.setLineDash(dashes_px.map((length) => length * this.pixel_m));
    this.context.stroke(path);
  }

  fill(path, colour, alpha = 1, rule = "nonzero") {
    Object.assign(this.context, { fillStyle: colour, globalAlpha: alpha });
    this.context.fill(path, rule);
  }

  disc([east, north], radius_px, path = new Path2D()) {
    path.moveTo(east, north);
    path.arc(east, north, radius_px * this.pixel_m, 0, 2 * Math.PI);
    return path;
  }

  ring(at, radius_m, path = new Path2D()) {
    path.moveTo(at[0] + radius_m, at[1]);
    path.arc(...at, radius_m, 0, 2 * Math.PI);
    return path;
  }

  /** Draws in pixels, the right way up, about a place. */
  upright(at, draw) {
    this.context.save();
    this.context.translate(...at);
    this.context.scale(this.pixel_m, -this.pixel_m);
    draw();
    this.context.restore();
  }

  drawOutages(altitude_m) {
    const { corner: [east, north], spacing_m, levels_m } = this.flight.scenery.gps;
    const image = this.outages[Math.max(0, levels_m.findLastIndex((it) => it <= altitude_m + 1))];
    const [width_m, height_m] = [image.width * spacing_m, image.height * spacing_m];
    this.context.drawImage(image, east - spacing_m / 2, north - spacing_m / 2, width_m, height_m);
  }

  drawScenery() {
    this.stroke(this.roads, ROAD_COLOUR, Math.max(1.5, 9 / this.pixel_m));
    this.buildings.forEach(([path, colour]) => this.fill(path, colour, 1, "evenodd"));
    this.flight.scenery.landmarks.forEach((at) => this.fill(this.disc(at, 5), HEAT_COLOUR));
    this.fill(this.finishes, SITE_COLOUR, 0.3);
    this.fill(this.exclusions, THREAT_COLOUR, 0.1);
    [this.inclusions, this.exclusions].forEach((path) =>
      this.stroke(path, THREAT_COLOUR, 1.5, 1, [8, 6])
    );
  }

  /** A letter for each spot, from `a` for none to `z` for the most. */
  drawHeat(levels) {
    const byLevel = Array.from({ length: 26 }, () => new Path2D());
    const radius_px = Math.max(1.5, Math.min(0.7 * this.heat.spacing_m, 10) / this.pixel_m);
    this.heat.spots.forEach((spot, index) => {
      const level = levels.charCodeAt(index) - "a".charCodeAt(0);
      if (level > 0) this.disc(spot, radius_px * (1 + (level / 25) ** 3), byLevel[level]);
    });
    byLevel.forEach((path, level) => this.fill(path, HEAT_COLOUR, (level / 25) ** 1.3));
  }

  drawSite([at, radius_m, freshness]) {
    const outline = this.ring(at, radius_m);
    this.fill(outline, SITE_COLOUR, 0.6 * freshness);
    this.stroke(outline, SITE_COLOUR, 1);
  }

  drawSketch({ discs, particles }) {
    discs.forEach(([at, radius_m], index) => {
      // Those with a radius join up into a corridor.
      const from = radius_m && index ? discs[index - 1][0] : [at[0] + 0.01, at[1]];
      const width_px = radius_m ? 2 * radius_m / this.pixel_m : 12;
      this.stroke(trace(new Path2D(), [from, at]), SKETCH_COLOUR, width_px, 0.5);
    });
    particles.forEach((places, agent) => {
      const dots = places.reduce((path, at) => this.disc(at, 1.5, path), new Path2D());
      this.fill(dots, this.targetColour(agent), 0.55);
    });
  }

  drawFlight(index) {
    const frame = this.frames[index];
    for (const { points, colour, width } of this.trails) {
      this.stroke(trace(new Path2D(), points.slice(index)), colour, 1, 0.18);
      this.stroke(trace(new Path2D(), points.slice(0, index + 1)), colour, width, 0.9);
    }
    const escapes = this.frames.slice(0, index + 1).flatMap((it) => it.aircraft).filter((it) =>
      it.mode === "escape"
    );
    this.fill(
      escapes.reduce((path, it) => this.disc(it.at, 2.5, path), new Path2D()),
      EVENT_COLOURS.escape,
    );
    frame.targets.forEach((at, index) => {
      this.fill(this.disc(at, 5), this.targetColour(index));
      this.fill(
        this.ring(at, this.flight.scenery.agents[index]?.radius_m ?? 0),
        this.targetColour(index),
        0.08,
      );
    });
    frame.threats.forEach((at) => this.fill(this.disc(at, 5), THREAT_COLOUR));
    frame.tracks.forEach((track) =>
      this.drawTrack(track, track.is_seen ? TRACK_COLOUR : MUTED_COLOUR)
    );
    frame.threat_tracks.forEach((track) => this.drawTrack(track, THREAT_COLOUR));
    frame.aircraft.forEach((aircraft, vehicle) => {
      if (frame.altitudes_m[vehicle] === null) return;
      this.stroke(trace(new Path2D(), aircraft.plan), fleetColour(vehicle), 1.5, 1, [2, 5]);
      if (this.sketches.length && aircraft.look_at) {
        this.stroke(trace(new Path2D(), [aircraft.at, aircraft.look_at]), MUTED_COLOUR, 1);
      }
      this.upright(aircraft.at, () => {
        this.context.rotate(aircraft.heading_deg * Math.PI / 180);
        this.stroke(DART, "#fff", 4 / this.pixel_m);
        this.fill(DART, fleetColour(vehicle));
      });
    });
  }

  drawTrack({ id, at, sigmas_m, angle_rad }, colour) {
    const ellipse = new Path2D();
    ellipse.ellipse(...at, 2 * sigmas_m[0], 2 * sigmas_m[1], angle_rad, 0, 2 * Math.PI);
    this.fill(ellipse, colour, 0.15);
    this.stroke(ellipse, colour, 1.2);
    this.context.fillStyle = colour;
    this.upright(at, () => this.context.fillText(`#${id}`, 8, -8));
  }
}
