// The searches in progress, and the line under the button that tells of them.

import { byId, say } from "./dom.js";
import * as result from "./result.js";
import { outcome } from "./words.js";

const status = byId("status");
const idleText = status.textContent;
const running = new Set();

/** Runs `search` with a signal that aborts when it is over, however it ends. */
export async function run(search, controller = new AbortController()) {
  const setLabel = () => (byId("listen-label").textContent = isBusy() ? "Stop" : "Listen");
  running.add(controller);
  setLabel();
  controller.signal.addEventListener("abort", () => {
    running.delete(controller);
    setLabel();
  });
  await search(controller.signal).finally(() => controller.abort());
}

export const isBusy = () => running.size > 0;

export function stop() {
  running.forEach((controller) => controller.abort());
  result.clear();
  say(status, idleText);
}

/** The library may have been scrolled far from the line, so the line is brought into view. */
export function tell(sentence, options) {
  say(status, sentence, options);
  status.scrollIntoView({ block: "nearest" });
}

export function showAnswer(answer) {
  say(status, outcome(answer) ? `Found ${outcome(answer)}. Tap to listen again.` : "No match. Tap to try again.");
  result.show(answer);
}

export function showFault(sentence) {
  result.clear();
  tell(sentence, { fault: true });
}
