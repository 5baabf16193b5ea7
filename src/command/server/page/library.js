// The list of tracks, and its search box.

import * as api from "./api.js";
import { byId, element, say, trackRow } from "./dom.js";
import * as player from "./player.js";
import { clock, counted } from "./words.js";

const PAGE_TRACKS = 25;
const TYPING_MILLISECONDS = 150;

const [search, list, count, more, moreFault] = ["search", "tracks", "count", "more", "more-fault"].map(byId);
/** The search whose tracks are in the list, if any are. */
let listed = null;
let loading = null;

export function start() {
  let timer;
  search.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, TYPING_MILLISECONDS);
  });
  more.addEventListener("click", async () => {
    const isSameSearch = listed?.text === search.value.trim();
    const added = await (isSameSearch ? extend() : refresh());
    added?.querySelector("button").focus();
  });
  addEventListener("librarychanged", refresh);
}

/** Lists the first tracks that fit the search box. Returns the first row. */
export async function refresh() {
  const [text, signal] = [search.value.trim(), begin()];
  try {
    const page = await api.tracks(text, 0, PAGE_TRACKS, signal);
    list.replaceChildren();
    listed = { text, total: page.total, tracks: [] };
    say(count, summary(page.total, text));
    return append(page.tracks);
  } catch (error) {
    if (signal.aborted) return;
    // The old tracks would pass for this search's.
    list.replaceChildren();
    listed = null;
    say(count, error.message, { fault: true });
    Object.assign(more, { hidden: false, textContent: "Try again" });
  }
}

/** Lists the next tracks. Returns the first new row. */
async function extend() {
  const [{ text, total, tracks }, signal] = [listed, begin()];
  try {
    // The last track is asked for again, to see that the library has not changed under the list.
    const page = await api.tracks(text, tracks.length - 1, PAGE_TRACKS + 1, signal);
    const [last, ...next] = page.tracks;
    return page.total === total && last.path === tracks.at(-1).path ? append(next) : refresh();
  } catch (error) {
    if (signal.aborted) return;
    moreFault.textContent = error.message;
    moreFault.scrollIntoView({ block: "nearest" });
  }
}

/** Ends the request before, and returns the signal for the next. */
function begin() {
  loading?.abort();
  moreFault.textContent = "";
  return (loading = new AbortController()).signal;
}

function append(tracks) {
  const rows = tracks.flatMap(rowsOf);
  list.append(...rows);
  listed.tracks.push(...tracks);
  Object.assign(more, { hidden: listed.tracks.length >= listed.total, textContent: "Show more" });
  return rows[0];
}

/** A track's row, and those of its songs. Outside a search, these wait behind a button. */
function rowsOf(track) {
  const row = (item, seconds) => trackRow(item, clock(seconds), () => player.play(item));
  const songs = (track.songs ?? []).map((song) => {
    const { title, artist, album, start, end } = song;
    return Object.assign(row({ ...track, title, artist, album, song }, end - start), { className: "song" });
  });
  return [row(track, track.duration), ...(listed.text || songs.length === 0 ? songs : [folded(songs)])];
}

function folded(songs) {
  const [row, button] = [element("li", "", "song"), element("button", `Show ${counted(songs.length, "song")}`, "unfold quiet")];
  button.onclick = () => {
    row.replaceWith(...songs);
    songs[0].querySelector("button").focus();
  };
  row.append(button);
  return row;
}

function summary(total, text) {
  if (total > 0) return `${counted(total, "track")}${text ? " found" : ""}`;
  return text ? "No track has all of those words." : "Empty. Add your music with “earmark index FOLDER”.";
}
