// Playing a track, or one song of it. What the browser cannot decode, it gets from the server as WAV,
// a part at a time. Times are the file's, and become the song's only where they are shown.

import { audioAddress, checkAudio, excerptAddress } from "./api.js";
import { byId, say } from "./dom.js";
import { clock } from "./words.js";

// So near its end, a track or a song counts as finished.
const END_SECONDS = 0.25;
// After this long, a browser that can decode the sound has counted some of its bytes.
const SILENT_SECONDS = 0.5;
// A browser waits for a lost server for minutes. After this long with nothing to play, the page asks.
const STALL_MILLISECONDS = 3000;

const [bar, audio, toggle, seek, name] = ["player", "audio", "toggle", "seek", "playing"].map(byId);
let track = null;
/** The `start` and `end` of the song, or of the whole file. */
let span = null;
/** Where the audio element was last asked to begin. */
let begin = 0;
/** Aborts when the audio element gets another source. */
let source = new AbortController();
/** Gets the focus back when the player closes. */
let opener = null;
let inExcerpts = false;
let isDragging = false;
let hasFailed = false;

export function start() {
  toggle.addEventListener("click", () => {
    if (isAtEnd()) load(span.start);
    else if (hasFailed) load(position());
    else if (audio.paused) resume();
    else pause();
  });
  byId("close").addEventListener("click", close);
  seek.addEventListener("input", () => {
    isDragging = true;
    showTime(span.start + seek.valueAsNumber);
  });
  seek.addEventListener("change", () => {
    isDragging = false;
    const target = span.start + seek.valueAsNumber;
    if (inExcerpts || hasFailed) load(target);
    else audio.currentTime = target;
  });
  audio.addEventListener("timeupdate", () => {
    if (lacksDecoder()) return loadExcerpts(begin);
    if (track.song && isAtEnd()) pause();
    if (!isDragging) showTime(position());
  });
  audio.addEventListener("ended", () => !isAtEnd() && load(position()));
  audio.addEventListener("waiting", checkIfStalled);
  audio.addEventListener("error", recover);
  for (const type of ["play", "pause"]) audio.addEventListener(type, showState);
}

/** A track that has a `song`, as a match may, plays only that song. */
export function play(chosen, from = 0) {
  [track, inExcerpts, opener] = [chosen, false, document.activeElement];
  span = track.song ?? { start: 0, end: track.duration };
  seek.max = Math.round(span.end - span.start);
  bar.hidden = false;
  load(from);
}

export function pause() {
  audio.pause();
}

/** Takes away a complaint whose cause may have been mended. */
export function clearFault() {
  if (track) say(name, track.title);
}

function close() {
  source.abort();
  pause();
  // This also ends the download.
  audio.removeAttribute("src");
  audio.load();
  bar.hidden = true;
  opener?.focus({ preventScroll: true });
}

function load(from) {
  source.abort();
  source = new AbortController();
  hasFailed = false;
  clearFault();
  begin = Math.min(Math.max(span.start, from), span.end, track.duration);
  audio.src = inExcerpts ? excerptAddress(track, begin) : `${audioAddress(track)}#t=${begin}`;
  showTime(begin);
  resume();
}

function resume() {
  // A failure also comes as an event, and a refusal to start leaves the play button showing.
  audio.play().catch(() => {});
}

async function recover() {
  const { code, MEDIA_ERR_NETWORK } = audio.error;
  // An excerpt from the very end has no samples.
  if (inExcerpts && isAtEnd()) return pause();
  if (!(await isServed(audio.src))) return;
  if (code === MEDIA_ERR_NETWORK) return fail("The connection broke off. Press play to go on.");
  if (inExcerpts) return fail("Its audio did not arrive, or this browser cannot play it. Press play to try again.");
  loadExcerpts(position());
}

function loadExcerpts(from) {
  inExcerpts = true;
  load(from);
}

/** Chromium plays a video whose sound it cannot decode, in silence. Safari, which has `audioTracks`, counts no bytes. */
function lacksDecoder() {
  const hasPlayed = !inExcerpts && audio.played.length > 0 && audio.played.end(0) - audio.played.start(0) > SILENT_SECONDS;
  return hasPlayed && !audio.audioTracks && audio.webkitAudioDecodedByteCount === 0;
}

function checkIfStalled() {
  const { signal } = source;
  const isStalled = () => !signal.aborted && !audio.paused && audio.readyState < audio.HAVE_FUTURE_DATA;
  setTimeout(() => isStalled() && isServed(audioAddress(track)), STALL_MILLISECONDS);
}

/** Whether the server sends this audio, and it is still wanted. If it refuses, the user is told why. */
async function isServed(address) {
  const { signal } = source;
  try {
    await checkAudio(address, signal);
    return true;
  } catch (error) {
    if (!signal.aborted) fail(error.message);
    return false;
  }
}

function fail(cause) {
  hasFailed = true;
  pause();
  showState();
  say(name, `“${track.title}” cannot be played. ${cause}`, { fault: true });
}

function position() {
  return audio.readyState ? audio.currentTime + (inExcerpts ? begin : 0) : begin;
}

function isAtEnd() {
  const hasMoreExcerpts = inExcerpts && audio.duration > END_SECONDS;
  return position() >= span.end - END_SECONDS || (audio.ended && !hasMoreExcerpts);
}

function showTime(seconds) {
  const [elapsed, length] = [Math.min(seconds, span.end) - span.start, span.end - span.start];
  seek.value = elapsed;
  seek.setAttribute("aria-valuetext", `${clock(elapsed)} of ${clock(length)}`);
  byId("time").textContent = `${clock(elapsed)} / ${clock(length)}`;
}

function showState() {
  toggle.classList.toggle("sounding", !audio.paused);
  toggle.setAttribute("aria-label", audio.paused ? "Play" : "Pause");
}
