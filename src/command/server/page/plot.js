// A clip's constellation: time runs across and pitch upwards. Places are percentages, so the
// picture fits any width without being drawn again.

import { byId, element } from "./dom.js";
import { counted } from "./words.js";

const ACROSS = [4, 97];
const UPWARDS = [87, 6];
const HERTZ_GRIDLINES = [[250, "250 Hz"], [1000, "1 kHz"], [3000, "3 kHz"]];
const USUAL_HERTZ = [125, 3750];
const SECOND_STEPS = [0.5, 1, 2, 5];
const MOST_SECOND_MARKS = 6;
// A matched peak is joined to the nearest later one, if that is within this many percent.
const LONGEST_LINK = 13;

const [plot, legend] = ["plot", "legend"].map(byId);
const opening = legend.textContent;

export function clear() {
  plot.replaceChildren(...gridlines(USUAL_HERTZ));
  legend.textContent = opening;
}

export function draw({ seconds, hertz, peaks }) {
  if (peaks.length === 0) return clear();
  const [across, upwards] = [scale(seconds, ACROSS), pitchScale(hertz)];
  const points = peaks.map((peak) => ({ x: across(peak.seconds), y: upwards(peak.hertz), matched: peak.matched }));
  const matched = points.filter((point) => point.matched);
  const dot = (className, r) => ({ x, y }) => shape("circle", className, { cx: `${x}%`, cy: `${y}%`, r });

  const found = shape("g", "found", {});
  found.append(...links(matched), ...matched.map(dot("glow", 6)), ...matched.map(dot("peak matched", 2.6)));
  const unmatched = points.filter((point) => !point.matched).map(dot("peak", 1.4));
  plot.replaceChildren(...gridlines(hertz), ...timeMarks(seconds, across), ...unmatched, found);
  // The labels go on top, where no peak hides them.
  plot.append(...plot.querySelectorAll("text"));

  const heard = counted(points.length, "peak");
  legend.replaceChildren(
    matched.length ? element("span", `${matched.length} of the clip’s ${heard} are in the track too.`, "key") : `${heard} heard.`,
  );
}

function scale([least, most], [from, to]) {
  return (value) => from + ((to - from) * (value - least)) / (most - least);
}

/** By the square root, which spreads music's peaks more evenly than hertz or octaves do. */
function pitchScale(range) {
  const linear = scale(range.map(Math.sqrt), UPWARDS);
  return (hertz) => linear(Math.sqrt(hertz));
}

function gridlines(range) {
  return HERTZ_GRIDLINES.flatMap(([hertz, name]) => {
    const y = `${pitchScale(range)(hertz)}%`;
    return [shape("line", "gridline", { x1: 0, x2: "100%", y1: y, y2: y }), label(name, { x: 10, y, dy: -5 })];
  });
}

function timeMarks([first, last], across) {
  const step = SECOND_STEPS.find((step) => (last - first) / step <= MOST_SECOND_MARKS) ?? SECOND_STEPS.at(-1);
  const marks = [];
  for (let second = Math.ceil(first / step) * step; second < last; second += step) {
    marks.push(label(`${second} s`, { x: `${across(second)}%`, y: "96%", "text-anchor": "middle" }));
  }
  return marks;
}

function links(points) {
  return points.flatMap((point) => {
    // The plot is about twice as wide as it is high.
    const distance = (other) => Math.hypot(other.x - point.x, (other.y - point.y) / 2);
    const near = points.filter((other) => other.x > point.x && distance(other) < LONGEST_LINK);
    const [next] = near.sort((a, b) => distance(a) - distance(b));
    if (!next) return [];
    return shape("line", "link", { x1: `${point.x}%`, y1: `${point.y}%`, x2: `${next.x}%`, y2: `${next.y}%` });
  });
}

function label(text, attributes) {
  return Object.assign(shape("text", "", attributes), { textContent: text });
}

function shape(name, className, attributes) {
  const made = document.createElementNS(plot.namespaceURI, name);
  Object.entries({ class: className, ...attributes }).forEach(([key, value]) => made.setAttribute(key, value));
  return made;
}
