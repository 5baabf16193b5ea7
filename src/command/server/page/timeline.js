// A long recording's plays: as bars along its length, and as a list.

import { byId, element, trackRow } from "./dom.js";
import * as player from "./player.js";
import { clock } from "./words.js";

const TICKS = [0, 0.25, 0.5, 0.75, 1];
// Plays that overlap by less, as in a crossfade, share a lane.
const OVERLAP_SECONDS = 3;

const [timeline, lanes, ticks, list] = ["timeline", "lanes", "ticks", "plays"].map(byId);

export function clear() {
  timeline.hidden = true;
}

/** The plays come in the order of their starts. */
export function draw(duration, plays) {
  const hear = (play) => () => player.play(play, play.track_start);
  const span = (play) => `${clock(play.start)} – ${clock(play.end)}`;
  const laneEnds = [];
  const bar = (play) => {
    const free = laneEnds.findIndex((end) => end - OVERLAP_SECONDS <= play.start);
    const lane = free < 0 ? laneEnds.length : free;
    laneEnds[lane] = play.end;
    const made = Object.assign(element("span", play.title), { title: `${play.title}, ${span(play)}`, onclick: hear(play) });
    const place = { lane, start: play.start / duration, length: (play.end - play.start) / duration };
    Object.entries(place).forEach(([name, value]) => made.style.setProperty(`--${name}`, value));
    return made;
  };
  lanes.replaceChildren(...plays.map(bar));
  lanes.style.setProperty("--lanes", laneEnds.length);
  ticks.replaceChildren(...TICKS.map((share) => element("span", clock(share * duration))));
  list.replaceChildren(...plays.map((play) => trackRow(play, span(play), hear(play))));
  timeline.hidden = plays.length === 0;
}
