// The card that shows an answer.

import { byId, element, trackRow } from "./dom.js";
import * as player from "./player.js";
import * as plot from "./plot.js";
import * as timeline from "./timeline.js";
import { byline, changes, clock, confidence, counted, place } from "./words.js";

const ADVICE = {
  silent: "There was only silence. Check that the right microphone or file was chosen, and that nothing is muted.",
  too_short: "That was too short to tell. Try three seconds or more.",
  empty_library: "The library is empty. Add your music with “earmark index FOLDER”, then try again.",
  not_in_library: "This music is not in your library, or was lost in the noise.",
};
const HINTS = {
  longer: "A longer clip would help.",
  louder: "Try again closer to the speaker.",
  less_clipped: "The recording is overloaded: move away a little, or turn the microphone down.",
};

const [title, subtitle, facts, play, others, warnings] = ["title", "byline", "facts", "play-match", "others", "warnings"].map(byId);
const opening = [title.textContent, subtitle.textContent];

export function clear() {
  reset(...opening);
}

export function wait(activity, text = "The answer comes as soon as it is sure.") {
  reset(activity, text);
}

/** A clip's matches, or a recording's plays. */
export function show(answer) {
  if (answer.plays) showPlays(answer);
  else showMatches(answer);
  const lines = (answer.warnings ?? []).map((warning) => element("li", `Warning about the file: ${warning}.`));
  warnings.replaceChildren(...lines);
  warnings.hidden = lines.length === 0;
  for (const part of [warnings, byId("answer")]) part.scrollIntoView({ block: "nearest" });
}

function showMatches({ matches: [best, ...rest], reason, hints = [], constellation }) {
  if (best) showMatch(best, rest);
  else reset("No match", [ADVICE[reason] ?? ADVICE.not_in_library, ...hints.flatMap((hint) => HINTS[hint] ?? [])].join(" "));
  plot.draw(constellation);
}

function showPlays({ duration, plays }) {
  if (plays.length) reset(counted(plays.length, "play"), `In a recording of ${clock(duration)}.`);
  else reset("No match", `Nothing from your library was heard in this recording of ${clock(duration)}.`);
  byId("peaks").hidden = true;
  timeline.draw(duration, plays);
}

function reset(heading, text) {
  title.textContent = heading;
  subtitle.textContent = text;
  facts.hidden = play.hidden = others.hidden = warnings.hidden = true;
  byId("peaks").hidden = false;
  plot.clear();
  timeline.clear();
}

function showMatch(best, rest) {
  reset(best.title, byline(best));
  const rows = [
    ["Position", place(position(best))],
    ["Confidence", confidence(best.confidence)],
    ["Similarity", best.jaccard.toFixed(2)],
    ...changes(best),
  ];
  facts.replaceChildren(...rows.map(fact));
  byId("play-match-label").textContent = `Play from ${clock(position(best))}`;
  play.onclick = () => player.play(best, best.offset);
  facts.hidden = play.hidden = false;

  const row = (match) => trackRow(match, place(position(match), "at "), () => player.play(match, match.offset));
  byId("other-tracks").replaceChildren(...rest.map(row));
  others.hidden = rest.length === 0;
}

/** Where a file has several songs, the title is a song's, and so is the time that goes with it. */
function position(match) {
  return match.song_offset ?? match.offset;
}

function fact([name, value]) {
  const group = element("div", "");
  group.append(element("dt", name), element("dd", value));
  return group;
}
