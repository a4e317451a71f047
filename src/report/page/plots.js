// One aircraft's figures against time.

import { clockText, element, EVENT_COLOURS, fleetColour, indexAt, legendEntry } from "./canvas.js";
import { MUTED_COLOUR, numberText, prepare, roundStep, TARGET_COLOUR, trace } from "./canvas.js";

const MARGIN_PX = { left: 44, right: 6, top: 6, bottom: 18 };
const TERM_COLOURS = ["#1565c0", "#ef6c00", "#2e7d32", "#c62828", "#6a1b9a", "#00897b", "#8795a1"];

/** Each plot's title, and its series: a label, a colour and the value in a frame. */
function plotContents(frames, vehicle) {
  const [own, colour] = [(frame) => frame.aircraft[vehicle], fleetColour(vehicle)];
  const worst = (values) => values.some(Number.isFinite) ? Math.max(...values) : null;
  const terms = [...new Set(frames.flatMap((frame) => Object.keys(own(frame).costs)))];
  const climbs = frames.some((frame) =>
    Math.abs(frame.altitudes_m[vehicle] - frames[0].altitudes_m[vehicle]) > 3
  );
  return [
    ["Information", [["all sites", EVENT_COLOURS.plan, (frame) => frame.information]]],
    ["Error, m", [
      ["worst track", TARGET_COLOUR, (frame) => worst(frame.errors_m)],
      ["track σ", MUTED_COLOUR, (frame) => worst(frame.tracks.map((track) => track.sigmas_m[0]))],
      ["own σ", colour, (frame) => own(frame).sigma_m],
    ]],
    ["Bank, °", [
      ["commanded", MUTED_COLOUR, (frame) => own(frame).bank_command_deg],
      ["flown", colour, (frame) => own(frame).bank_deg],
    ]],
    ["Speed, m/s", [["airspeed", colour, (frame) => own(frame).speed_mps]]],
    ["Altitude, m", climbs ? [["flown", colour, (frame) => frame.altitudes_m[vehicle]]] : []],
    ["Risk, %", [["predicted", TARGET_COLOUR, (frame) => own(frame).risk]]],
    ["Tick, ms", [["computing", colour, (frame) => own(frame).tick_ms]]],
    [
      "Cost",
      terms.map((
        term,
        index,
      ) => [term, TERM_COLOURS[index % TERM_COLOURS.length], (frame) => own(frame).costs[term]]),
    ],
  ];
}

/** It leaves out a few wild values, which would flatten all the rest. */
function valueRange(values) {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  const [least, usual, most] = [0, 0.95, 1].map((share) =>
    sorted[Math.floor(share * (sorted.length - 1))]
  );
  const high = Math.max(0, usual > 0 ? Math.min(most, 6 * usual) : most);
  const low = Math.min(0, least);
  return [low, high > low ? high : low + 1];
}

class Plot {
  constructor(title, series, frames, events, seek) {
    Object.assign(this, { series, frames, events, end_s: frames.at(-1).time_s || 1 });
    this.range = valueRange(series.flatMap((it) => it.values));
    [this.canvas, this.legend] = [element("canvas"), element("ul")];
    this.legend.className = "legend";
    this.element = element(
      "div",
      element("header", element("h2", title), this.legend),
      this.canvas,
    );
    const point = (event) => {
      if (event.buttons) seek((event.offsetX - this.x(0)) / (this.x(1) - this.x(0)));
    };
    ["pointerdown", "pointermove"].forEach((name) => this.canvas.addEventListener(name, point));
  }

  x(time_s) {
    return MARGIN_PX.left + (this.width - MARGIN_PX.left - MARGIN_PX.right) * time_s / this.end_s;
  }

  y(value) {
    const [low, high] = this.range;
    const share = (high - Math.min(value, high)) / (high - low);
    return MARGIN_PX.top + (this.height - MARGIN_PX.top - MARGIN_PX.bottom) * share;
  }

  /** All but the cursor is drawn once for each size, and kept. */
  drawBackdrop() {
    const { context, width, height } = prepare(this.canvas);
    Object.assign(this, { width, height });
    const [low, high] = this.range;
    const label = (text, x, y, textAlign) =>
      Object.assign(context, { fillStyle: MUTED_COLOUR, textAlign }).fillText(text, x, y);
    const step = roundStep((high - low) / 2);
    for (let count = Math.ceil(low / step); count * step <= high; count++) {
      context.fillStyle = "#e6eaee";
      context.fillRect(this.x(0), this.y(count * step), this.x(this.end_s) - this.x(0), 1);
      label(numberText(count * step), this.x(0) - 6, this.y(count * step) + 4, "right");
    }
    const step_s = this.end_s > 240 ? 60 * roundStep(this.end_s / 240) : roundStep(this.end_s / 4);
    for (let time_s = 0; time_s < 0.98 * this.end_s; time_s += step_s) {
      label(clockText(time_s).replace(".0", ""), this.x(time_s), height - 4, "center");
    }
    for (const { time_s, kind } of this.events) {
      context.fillStyle = EVENT_COLOURS[kind] + "66";
      context.fillRect(this.x(time_s), this.y(high), 1, this.y(low) - this.y(high));
    }
    for (const { colour, values } of this.series) {
      const points = values.map((value, index) =>
        Number.isFinite(value) ? [this.x(this.frames[index].time_s), this.y(value)] : null
      );
      Object.assign(context, { strokeStyle: colour, lineWidth: 1.2 }).stroke(
        trace(new Path2D(), points),
      );
    }
    this.backdrop = context.getImageData(0, 0, this.canvas.width, this.canvas.height);
  }

  draw(time_s) {
    if (this.width !== this.canvas.clientWidth) this.drawBackdrop();
    const [context, index] = [this.canvas.getContext("2d"), indexAt(this.frames, time_s)];
    context.putImageData(this.backdrop, 0, 0);
    context.fillStyle = "#1c2733";
    context.fillRect(this.x(time_s), 0, 1, this.height - MARGIN_PX.bottom);
    this.legend.replaceChildren(
      ...this.series.map(({ label, colour, values }) =>
        legendEntry(
          `${label} ${Number.isFinite(values[index]) ? numberText(values[index]) : "–"}`,
          colour,
        )
      ),
    );
  }
}

export function makePlots({ timeline: { frames }, events }, vehicle, seek) {
  const marked = events.list.filter((it) =>
    ["escape", "fault"].includes(it.kind) && (it.vehicle ?? vehicle) === vehicle
  );
  return plotContents(frames, vehicle).flatMap(([title, all]) => {
    const series = all.map(([label, colour, of]) => ({ label, colour, values: frames.map(of) }))
      .filter(({ values }) => values.some((value) => value || (value === 0 && title !== "Cost")));
    return series.length ? [new Plot(title, series, frames, marked, seek)] : [];
  });
}
