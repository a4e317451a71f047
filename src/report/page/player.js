// Keeps the time, and everything on the page in step with it. `#t=90` opens the page at 90 s.

import { clockText, element } from "./canvas.js";
import { showFacts } from "./facts.js";
import { FlightMap } from "./map.js";
import { makePlots } from "./plots.js";

const [slider, play, speed, chooser] = ["time", "play", "speed", "vehicle"].map((id) =>
  document.getElementById(id)
);
const flight = JSON.parse(document.getElementById("data").textContent);
const end_s = flight.timeline.frames.at(-1)?.time_s ?? 0;
const map = new FlightMap(document.getElementById("map"), flight, () => seek(now_s));
let [now_s, plots, animation] = [end_s, [], null];

function seek(time_s) {
  now_s = slider.value = Math.min(Math.max(time_s, 0), end_s);
  document.getElementById("clock").value = clockText(now_s);
  plots.forEach((plot) => plot.draw(now_s));
  map.draw(now_s);
}

function showPlots() {
  plots = makePlots(flight, chooser.selectedIndex, seek);
  const nothing = ["There was never a state to plan from, so there is nothing to draw."];
  document.getElementById("plots").replaceChildren(
    ...(plots.length ? plots.map((plot) => plot.element) : nothing),
  );
  seek(now_s);
}

function setPlaying(isPlaying) {
  cancelAnimationFrame(animation);
  play.textContent = isPlaying ? "Pause" : "Play";
  let last_ms = null;
  const step = (now_ms) => {
    seek(now_s + speed.value * (now_ms - (last_ms ?? now_ms)) / 1000);
    last_ms = now_ms;
    if (now_s < end_s) animation = requestAnimationFrame(step);
    else setPlaying(false);
  };
  animation = isPlaying ? requestAnimationFrame(step) : null;
}

play.addEventListener("click", () => {
  if (now_s >= end_s) seek(0);
  setPlaying(animation === null);
});
slider.addEventListener("input", () => seek(Number(slider.value)));
chooser.addEventListener("change", showPlots);
addEventListener("resize", () => seek(now_s));

slider.max = end_s;
chooser.append(...flight.vehicles.map((name) => element("option", name)));
chooser.hidden = flight.vehicles.length < 2;
now_s = Number(/^#t=(\d+\.?\d*)$/.exec(location.hash)?.[1] ?? end_s);
document.getElementById("legend").replaceChildren(...map.legend());
showFacts(flight, seek);
showPlots();
