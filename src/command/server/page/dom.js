// Making elements. Text only ever goes in as text; the content policy forbids the other way.

import { byline } from "./words.js";

export const byId = (id) => document.getElementById(id);

export function element(name, text, className = "") {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

/** Puts a sentence in a status line, marked as a fault or not. */
export function say(line, sentence, { fault = false } = {}) {
  line.textContent = sentence;
  line.classList.toggle("fault", fault);
}

/** A list item for a track, with `time` at its end. */
export function trackRow(track, time, onChoose) {
  const row = byId("track-row").content.firstElementChild.cloneNode(true);
  row.querySelector(".title").textContent = track.title;
  row.querySelector(".byline").textContent = byline(track);
  row.querySelector(".time").textContent = time;
  Object.assign(row.querySelector("button"), { title: track.path, onclick: onChoose });
  return row;
}
