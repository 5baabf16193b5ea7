// The server. Addresses are relative, so that a proxy may put the page under any path.

import { sentence } from "./words.js";

const UNREACHABLE = "The server cannot be reached. Check that earmark serve is still running.";
const NEW_TOKEN = "The server’s token has changed. Enter the new one, and try again.";
/** What a status means where no JSON explains it. */
const BARE_STATUSES = {
  413: "The proxy in front of the server refuses so large a file.",
  416: "The track’s file is empty.",
  502: UNREACHABLE,
  503: UNREACHABLE,
  504: "The proxy in front of the server gave up waiting for it.",
};

let wasAdmitted = false;

/** A failure whose message is a sentence for the user. `code` is the server's, if it gave one. */
export class UserError extends Error {
  constructor(message, code) {
    super(message);
    this.code = code;
  }
}

/** Resolves once the exchange is over, with a status of 0 if it failed. fetch cannot report an upload's progress. */
function send(method, address, { body, headers, signal, onProgress }) {
  signal?.throwIfAborted();
  const exchange = Object.assign(new XMLHttpRequest(), { responseType: "json" });
  exchange.open(method, address);
  // By this header the server knows its own page behind a proxy that changes Host.
  Object.entries({ "Earmark-Page": "1", ...headers }).forEach(([name, value]) => exchange.setRequestHeader(name, value));
  if (onProgress) exchange.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  signal?.addEventListener("abort", () => exchange.abort());
  exchange.send(body);
  return new Promise((resolve) => (exchange.onloadend = () => resolve(exchange)));
}

/** A refusal is thrown. One that concerns the whole page is also an event on the window. */
async function request(method, address, options) {
  const { status, response } = await send(method, address, options);
  options.signal?.throwIfAborted();
  if (status === 0) {
    const isUp = options.body && (await send("GET", "healthz", { signal: options.signal })).response;
    throw new UserError(isUp ? "The upload broke off. The file may be larger than the server allows, or the connection was lost." : UNREACHABLE);
  }
  if (status < 300 && (response || !options.expectsJson)) {
    wasAdmitted = true;
    return response;
  }
  if (!response?.code) throw new UserError(BARE_STATUSES[status] ?? `The reply did not come from earmark (status ${status}).`);
  if (response.code === "gone") dispatchEvent(new Event("librarychanged"));
  if (response.code !== "unauthorized") throw new UserError(sentence(response.error), response.code);
  dispatchEvent(new CustomEvent("locked", { detail: wasAdmitted ? NEW_TOKEN : "" }));
  throw new UserError(NEW_TOKEN, response.code);
}

/** Gives each track in the reply its `hash`, which still names it when a restart has changed the ids. */
async function requestTracks(method, address, options) {
  const reply = await request(method, address, { ...options, expectsJson: true });
  for (const track of reply.tracks ?? reply.matches ?? reply.plays) track.hash = reply.hashes[track.id];
  return reply;
}

/** A clip's `matches`, or a recording's `plays`. `attempts` is how often one recording may be sent as it grows. */
export function identify(audio, { attempts = 1, signal, onProgress }) {
  return requestTracks("POST", `v1/match-or-scan?constellation=true&attempts=${attempts}`, { body: audio, signal, onProgress });
}

export function tracks(q, offset, limit, signal) {
  return requestTracks("GET", `v1/tracks?${new URLSearchParams({ q, offset, limit, hashes: true })}`, { signal });
}

export function openSession(token) {
  return request("POST", "v1/session", { headers: { Authorization: `Bearer ${token}` } });
}

export const audioAddress = ({ id, hash }) => `v1/tracks/${id}/audio?hash=${hash}`;

export const excerptAddress = ({ id, hash }, start) => `v1/tracks/${id}/excerpt?hash=${hash}&start=${start}`;

/** Throws the reason why the server does not send this audio, if there is one. An audio element never tells it. */
export function checkAudio(address, signal) {
  return request("GET", address, { headers: { Range: "bytes=0-0", "Cache-Control": "no-cache" }, signal });
}
