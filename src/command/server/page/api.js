// The server. Addresses are relative, so that a proxy may put the page under any path.

import { sentence } from "./words.js";

const MOST_CLIP_SECONDS = 60;

/** A failure whose message is a sentence for the user. `code` is the server's, if it gave one. */
export class Trouble extends Error {
  constructor(message, code) {
    super(message);
    this.code = code;
  }
}

async function request(address, options) {
  const response = await fetch(address, options).catch(() => {
    options.signal?.throwIfAborted();
    throw new Trouble("The server cannot be reached. Check that earmark serve is still running.");
  });
  const body = await response.json().catch(() => null);
  options.signal?.throwIfAborted();
  if (response.ok && (body || response.status === 204)) return body;
  if (response.status === 401) dispatchEvent(new Event("locked"));
  throw new Trouble(sentence(body?.error ?? `the reply made no sense (status ${response.status})`), body?.code);
}

/** `attempts` is how many times one recording may be asked about as it grows. */
export function match(audio, attempts, signal) {
  return request(`v1/match?constellation=true&attempts=${attempts}`, { method: "POST", body: audio, signal });
}

/** A clip's answer, or the plays of a recording. Only the server can tell every format's length. */
export async function matchOrScan(audio, signal, onScan) {
  const options = { method: "POST", body: audio, signal };
  return request(`v1/match?constellation=true&max_length=${MOST_CLIP_SECONDS}`, options).catch((error) => {
    if (error.code !== "too_long") throw error;
    onScan();
    return request("v1/scan", options);
  });
}

export function tracks(q, offset, limit, signal) {
  return request(`v1/tracks?${new URLSearchParams({ q, offset, limit })}`, { signal });
}

export function openSession(token) {
  return request("v1/session", { method: "POST", headers: { Authorization: `Bearer ${token}` } });
}

export const audioAddress = (track) => `v1/tracks/${track.id}/audio`;

export const excerptAddress = (track, start) => `v1/tracks/${track.id}/excerpt?start=${start}`;
