// The page's text. All of it goes in as text nodes, since names come from users' files.

import { clockText, element, EVENT_COLOURS, numberText } from "./canvas.js";

/** The summary's fields that are shown large where present: a label, a unit, and whether any is bad. */
const HEADLINE = {
  found_at_s: ["Found after", " s"],
  track_rmse_m: ["Track error", " m"],
  mean_information: ["Mean information", ""],
  reward: ["Reward", ""],
  arrived: ["Arrived", ""],
  collided: ["Collided", "", true],
  navigator_rmse_m: ["Navigator error", " m"],
  gps_fixes: ["GPS fixes", ""],
  setpoints_differing: ["Setpoints differing", "", true],
  violations: ["Violations", "", true],
  guard_interventions: ["Guard took over", "×"],
};

function valueText(value) {
  if (value === null) return "–";
  if (typeof value === "number") return numberText(value);
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return value.map(valueText).join("; ") || "–";
  const given = Object.entries(value).filter(([, member]) => member !== null);
  return given.map(([name, member]) => `${name} ${valueText(member)}`).join(", ");
}

const fact = (label, text) => element("div", element("dt", label), element("dd", text));

function eventRow({ time_s, vehicle, kind, text }, vehicles, seek) {
  const who = vehicles.length > 1 && vehicle !== null ? `${vehicles[vehicle]}: ` : "";
  const label = element("b", kind);
  label.style.color = EVENT_COLOURS[kind];
  const button = element("button", element("time", clockText(time_s)), label, who + text);
  button.addEventListener("click", () => seek(time_s));
  return element("li", button);
}

export function showFacts({ title, mission, vehicles, summary, events }, seek) {
  const fill = (id, children) => document.getElementById(id).replaceChildren(...children);
  const { warnings, ...figures } = summary;
  const kind = "gps_fixes" in summary ? "replay" : "simulated flight";
  document.title = `${title} · Goshawk`;
  fill("title", [title]);
  fill("subtitle", [
    `Goshawk · ${kind} · ${mission} · ${vehicles.length} aircraft · ${
      clockText(summary.duration_s)
    }`,
  ]);
  fill("warnings", warnings.map((warning) => element("li", warning)));
  fill("summary", Object.entries(figures).map(([name, value]) => fact(name, valueText(value))));
  fill(
    "headline",
    Object.entries(HEADLINE).filter(([name]) => name in summary).map(
      ([name, [label, unit, isBad]]) => {
        const shown = fact(label, valueText(summary[name]) + (summary[name] === null ? "" : unit));
        shown.classList.toggle("bad", Boolean(isBad && summary[name]));
        return shown;
      },
    ),
  );
  const more = events.left_out
    ? [element("li", `and ${events.left_out} more, which are in the bag's status`)]
    : [];
  fill("events", [...events.list.map((event) => eventRow(event, vehicles, seek)), ...more]);
}
