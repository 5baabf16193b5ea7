// The Listen button: records, and sends what it has until the answer is sure.

import * as activity from "./activity.js";
import * as api from "./api.js";
import { byId, say } from "./dom.js";
import * as microphone from "./microphone.js";
import * as player from "./player.js";
import * as result from "./result.js";
import * as plot from "./plot.js";

// The lengths, in seconds, at which the recording is sent. The first sure answer ends it.
const ATTEMPTS = [1.5, 2.5, 3.5, 5, 7, 9, 12, 15];
const POLL_MILLISECONDS = 50;
// So many polls with no new sound mean that the microphone has gone.
const MOST_EMPTY_POLLS = 200;

const meter = byId("meter");
const bars = [...meter.querySelectorAll(".bars i")];
let listening = null;

/** Calls `onListen` before each recording, to end whatever else uses the result card. */
export function start(onListen) {
  if (microphone.whyUnavailable()) say(byId("status"), microphone.whyUnavailable());
  byId("listen").addEventListener("click", () => {
    if (activity.isBusy()) return activity.stop();
    onListen();
    activity.run(listenAndShow, (listening = new AbortController()));
  });
  // In the search box, Escape clears the text.
  addEventListener("keydown", ({ key, target }) => key === "Escape" && !target.matches("#search") && activity.isBusy() && activity.stop());
}

export function cancel() {
  listening?.abort();
}

async function listenAndShow(signal) {
  signal.addEventListener("abort", () => [meter, ...bars].forEach((part) => part.style.removeProperty("--level")));
  try {
    activity.showAnswer(await listen(signal));
  } catch (error) {
    if (!signal.aborted) activity.showFault(error.message);
  }
}

async function listen(signal) {
  // Otherwise the microphone would hear the page itself.
  player.pause();
  activity.tell("Waiting for the microphone…");
  const recording = await microphone.record(signal, levelMeter());
  signal.throwIfAborted();
  activity.tell("Listening…");
  result.wait("Listening…");
  for (let due = ATTEMPTS[0]; ; ) {
    await reach(recording, due, signal);
    // A slow answer skips the attempts that fell due meanwhile.
    due = ATTEMPTS.find((seconds) => seconds > recording.seconds);
    const answer = await api.identify(recording.wav(), { attempts: ATTEMPTS.length, signal }).catch((error) => {
      if (error.code !== "busy" || !due) throw error;
    });
    if (!answer) continue;
    if (!due || answer.plays || answer.matches.length || answer.reason === "empty_library") return answer;
    plot.draw(answer.constellation);
  }
}

async function reach(recording, seconds, signal) {
  for (let emptyPolls = 0; recording.seconds < seconds; ) {
    const before = recording.seconds;
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    signal.throwIfAborted();
    emptyPolls = recording.seconds > before ? 0 : emptyPolls + 1;
    if (emptyPolls > MOST_EMPTY_POLLS) throw new api.UserError("The microphone has stopped. Tap to try again.");
  }
}

/** Returns a function that shows a new level, and moves the earlier ones along the bars. */
function levelMeter() {
  const levels = bars.map(() => 0);
  return (level) => {
    levels.shift();
    levels.push(level);
    meter.style.setProperty("--level", level);
    bars.forEach((bar, place) => bar.style.setProperty("--level", levels[place] ** 2));
  };
}
