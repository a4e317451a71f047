// What the map, the plots and the text share.

export const FLEET_COLOURS = ["#1565c0", "#00897b", "#6a1b9a", "#5d4037", "#9e9d24", "#ad1457"];
export const TARGET_COLOUR = "#ef6c00";
export const THREAT_COLOUR = "#c62828";
export const MUTED_COLOUR = "#8795a1";
export const EVENT_COLOURS = {
  plan: "#2e7d32",
  loiter: "#b07d00",
  escape: "#e91e63",
  waiting: "#5c6b7a",
  fault: THREAT_COLOUR,
};

export const fleetColour = (index) => FLEET_COLOURS[index % FLEET_COLOURS.length];

/** Strings among the children stay text, whatever they hold. */
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function legendEntry(label, colour) {
  const dot = element("i");
  dot.style.background = colour;
  return element("li", dot, label);
}

/** A cleared context that is sharp on any screen, and its size in CSS pixels. */
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width, height].map((size) =>
    Math.round(size * devicePixelRatio)
  );
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, {
    font: "11px system-ui, sans-serif",
    lineJoin: "round",
    lineCap: "round",
  });
  return { context, width, height };
}

/** A null among the points leaves a gap. */
export function trace(path, points) {
  points.forEach((point, index) => {
    if (point) path[points[index - 1] ? "lineTo" : "moveTo"](...point);
  });
  return path;
}

/** The greatest of 1, 2, 5, 10, … that is no more than this. */
export function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
}

/** The index of the last entry at or before a time, or else of the first. */
export function indexAt(entries, time_s) {
  return Math.max(0, entries.findLastIndex((entry) => entry.time_s <= time_s));
}

export function clockText(time_s) {
  const tenths = Math.round(time_s * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

export function numberText(value) {
  return String(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
}
