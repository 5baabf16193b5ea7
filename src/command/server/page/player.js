// Playing a track. What the browser cannot decode, it gets from the server as WAV, a part at a time.

import { audioAddress, excerptAddress } from "./api.js";
import { byId, say } from "./dom.js";
import { clock } from "./words.js";

// So near its end, a track counts as finished.
const END_SECONDS = 0.25;

const [bar, audio, toggle, seek, name] = ["player", "audio", "toggle", "seek", "playing"].map(byId);
let track = null;
/** The time in the track at which playing was last asked to begin. */
let begin = 0;
let inExcerpts = false;
let isDragging = false;

export function start() {
  toggle.addEventListener("click", () => {
    if (audio.ended || audio.error) play(track, audio.ended ? 0 : begin);
    else if (audio.paused) resume();
    else pause();
  });
  seek.addEventListener("input", () => {
    isDragging = true;
    showTime(seek.valueAsNumber);
  });
  seek.addEventListener("change", () => {
    isDragging = false;
    if (inExcerpts) load(seek.valueAsNumber);
    else audio.currentTime = seek.valueAsNumber;
  });
  audio.addEventListener("timeupdate", () => audio.readyState && !isDragging && showTime(position()));
  audio.addEventListener("ended", () => {
    if (inExcerpts && audio.duration > END_SECONDS && position() < track.duration - END_SECONDS) load(position());
  });
  audio.addEventListener("error", recover);
  for (const type of ["play", "pause", "error"]) audio.addEventListener(type, showState);
}

export function play(chosen, from) {
  [track, inExcerpts] = [chosen, false];
  say(name, track.title);
  seek.max = Math.round(track.duration);
  bar.hidden = false;
  load(from);
}

export function pause() {
  audio.pause();
}

function load(from) {
  begin = Math.min(Math.max(0, from), track.duration);
  audio.src = inExcerpts ? excerptAddress(track, begin) : `${audioAddress(track)}#t=${begin}`;
  showTime(begin);
  resume();
}

function resume() {
  // A failure also comes as an event, and a refusal to start leaves the play button showing.
  audio.play().catch(() => {});
}

function recover() {
  if (inExcerpts) {
    say(name, `“${track.title}” cannot be played. Its file may have moved.`, { fault: true });
  } else {
    inExcerpts = true;
    load(audio.currentTime || begin);
  }
}

function position() {
  return audio.currentTime + (inExcerpts ? begin : 0);
}

function showTime(seconds) {
  seek.value = seconds;
  seek.setAttribute("aria-valuetext", `${clock(seconds)} of ${clock(track.duration)}`);
  byId("time").textContent = `${clock(seconds)} / ${clock(track.duration)}`;
}

function showState() {
  const isSounding = !audio.paused && !audio.error;
  toggle.classList.toggle("sounding", isSounding);
  toggle.setAttribute("aria-label", isSounding ? "Pause" : "Play");
}
