// A clip's constellation: time runs across and pitch upwards. Places are percentages, so the
// picture fits any width without being drawn again.

import { byId, element } from "./dom.js";
import { counted } from "./words.js";

const ACROSS = [4, 97];
const UPWARDS = [87, 6];
const HERTZ_RULES = [[250, "250 Hz"], [1000, "1 kHz"], [3000, "3 kHz"]];
const USUAL_HERTZ = [125, 3750];
const SECOND_STEPS = [0.5, 1, 2, 5];
const MOST_SECOND_MARKS = 6;
// A matched peak is joined to the nearest later one, if that is within this many percent.
const LONGEST_THREAD = 13;

const [sky, legend] = ["sky", "legend"].map(byId);
const opening = legend.textContent;

export function clear() {
  sky.replaceChildren(...rules(USUAL_HERTZ));
  legend.textContent = opening;
}

export function draw({ seconds, hertz, peaks }) {
  if (peaks.length === 0) return clear();
  const [across, upwards] = [scale(seconds, ACROSS), pitchScale(hertz)];
  const stars = peaks.map((peak) => ({ x: across(peak.seconds), y: upwards(peak.hertz), matched: peak.matched }));
  const matched = stars.filter((star) => star.matched);
  const dot = (className, r) => ({ x, y }) => shape("circle", className, { cx: `${x}%`, cy: `${y}%`, r });

  const found = shape("g", "found", {});
  found.append(...threads(matched), ...matched.map(dot("glow", 6)), ...matched.map(dot("peak matched", 2.6)));
  const unmatched = stars.filter((star) => !star.matched).map(dot("peak", 1.4));
  sky.replaceChildren(...rules(hertz), ...timeMarks(seconds, across), ...unmatched, found);
  // The labels go on top, where no peak hides them.
  sky.append(...sky.querySelectorAll("text"));

  const heard = counted(stars.length, "peak");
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

function rules(range) {
  return HERTZ_RULES.flatMap(([hertz, name]) => {
    const y = `${pitchScale(range)(hertz)}%`;
    return [shape("line", "rule", { x1: 0, x2: "100%", y1: y, y2: y }), label(name, { x: 10, y, dy: -5 })];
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

function threads(stars) {
  return stars.flatMap((star) => {
    // The sky is about twice as wide as it is high.
    const distance = (other) => Math.hypot(other.x - star.x, (other.y - star.y) / 2);
    const near = stars.filter((other) => other.x > star.x && distance(other) < LONGEST_THREAD);
    const [next] = near.sort((a, b) => distance(a) - distance(b));
    if (!next) return [];
    return shape("line", "thread", { x1: `${star.x}%`, y1: `${star.y}%`, x2: `${next.x}%`, y2: `${next.y}%` });
  });
}

function label(text, attributes) {
  return Object.assign(shape("text", "", attributes), { textContent: text });
}

function shape(name, className, attributes) {
  const made = document.createElementNS(sky.namespaceURI, name);
  Object.entries({ class: className, ...attributes }).forEach(([key, value]) => made.setAttribute(key, value));
  return made;
}
