// The list of tracks, and its search box.

import * as api from "./api.js";
import { byId, say, trackRow } from "./dom.js";
import * as player from "./player.js";
import { clock, counted } from "./words.js";

const PAGE_TRACKS = 25;
const TYPING_MILLISECONDS = 150;

const [search, list, count, more] = ["search", "tracks", "count", "more"].map(byId);
let loading = null;

export function start() {
  let timer;
  search.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, TYPING_MILLISECONDS);
  });
  more.addEventListener("click", async () => {
    const shown = list.children.length;
    await load(shown);
    list.children[shown]?.querySelector("button").focus();
  });
}

export function refresh() {
  return load(0);
}

async function load(offset) {
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const text = search.value.trim();
  try {
    const { tracks, total } = await api.tracks(text, offset, PAGE_TRACKS, signal);
    if (offset === 0) list.replaceChildren();
    list.append(...tracks.map((track) => trackRow(track, clock(track.duration), () => player.play(track, 0))));
    more.hidden = list.children.length >= total;
    say(count, summary(total, text));
  } catch (error) {
    if (!signal.aborted) say(count, error.message, { fault: true });
  }
}

function summary(total, text) {
  if (total > 0) return `${counted(total, "track")}${text ? " found" : ""}`;
  return text ? "No track has all of those words." : "Empty. Add your music with “earmark index FOLDER”.";
}
