// Asking what is playing, by microphone or by file. A new question ends the one before it.

import * as api from "./api.js";
import { byId, say } from "./dom.js";
import * as microphone from "./microphone.js";
import * as player from "./player.js";
import * as result from "./result.js";
import * as sky from "./sky.js";
import { counted } from "./words.js";

// The lengths, in seconds, at which the recording is sent. The first sure answer ends it.
const ATTEMPTS = [1.5, 2.5, 3.5, 5, 7, 9, 12, 15];
const POLL_MILLISECONDS = 50;
// So many polls with no new sound mean that the microphone has gone.
const MOST_EMPTY_POLLS = 200;
const INVITATION = "Tap while the music plays.";

const [dial, status, file] = ["dial", "status", "file"].map(byId);
const bars = [...dial.querySelectorAll(".bars i")];
let question = null;

export function start() {
  if (microphone.obstacle()) say(status, microphone.obstacle());
  byId("listen").addEventListener("click", () => (question ? stop() : ask(listen)));
  addEventListener("keydown", ({ key }) => key === "Escape" && question && stop());
  file.addEventListener("change", () => {
    askAboutFiles(file.files);
    file.value = "";
  });

  // The whole page takes a drop, or a near miss would make the browser leave it for the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") askAboutFiles(event.dataTransfer.files);
    });
  }
}

function stop() {
  question.abort();
  result.clear();
  say(status, INVITATION);
}

/** Runs `getAnswer` with a signal that aborts when the question is over, however it ends. */
async function ask(getAnswer) {
  question?.abort();
  const own = (question = new AbortController());
  own.signal.addEventListener("abort", rest);
  byId("listen-label").textContent = "Stop";
  try {
    const answer = await getAnswer(own.signal);
    own.signal.throwIfAborted();
    if (answer.plays) result.showPlays(answer);
    else result.show(answer);
    const found = answer.plays?.length ? counted(answer.plays.length, "play") : answer.matches?.[0] && `“${answer.matches[0].title}”`;
    say(status, found ? `Found ${found}. Tap to listen again.` : "No match. Tap to try again.");
  } catch (error) {
    if (own.signal.aborted) return;
    result.clear();
    say(status, error.message, { fault: true });
  } finally {
    own.abort();
  }
}

function rest() {
  question = null;
  byId("listen-label").textContent = "Listen";
  [dial, ...bars].forEach((part) => part.style.removeProperty("--level"));
}

function askAboutFiles([chosen]) {
  if (!chosen) return;
  ask(async (signal) => {
    say(status, `Looking for ${chosen.name}…`);
    result.wait("Searching…");
    // A folder can be dropped but not read, which the upload would report as a lost server.
    await chosen.slice(0, 1).arrayBuffer().catch(() => {
      throw new api.Trouble(`${chosen.name} cannot be read. Choose one audio file.`);
    });
    const onScan = () => result.wait("Scanning…", "A long recording is searched for every track that plays in it.");
    return api.matchOrScan(chosen, signal, onScan).catch((error) => {
      throw new api.Trouble(`${chosen.name}: ${error.message}`);
    });
  });
}

async function listen(signal) {
  // Otherwise the microphone would hear the page itself.
  player.pause();
  say(status, "Waiting for the microphone…");
  const recording = await microphone.record(signal, levelMeter());
  signal.throwIfAborted();
  say(status, "Listening…");
  result.wait("Listening…");
  for (let due = ATTEMPTS[0]; ; ) {
    await reach(recording, due, signal);
    // A slow answer skips the attempts that fell due meanwhile.
    due = ATTEMPTS.find((seconds) => seconds > recording.seconds);
    const answer = await api.match(recording.wav(), ATTEMPTS.length, signal).catch((error) => {
      if (error.code !== "busy" || !due) throw error;
    });
    if (!answer) continue;
    if (!due || answer.matches.length || answer.reason === "empty_library") return answer;
    sky.draw(answer.constellation);
  }
}

async function reach(recording, seconds, signal) {
  for (let emptyPolls = 0; recording.seconds < seconds; ) {
    const before = recording.seconds;
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    signal.throwIfAborted();
    emptyPolls = recording.seconds > before ? 0 : emptyPolls + 1;
    if (emptyPolls > MOST_EMPTY_POLLS) throw new api.Trouble("The microphone has stopped. Tap to try again.");
  }
}

/** Returns a function that shows a new level, and moves the earlier ones along the bars. */
function levelMeter() {
  const levels = bars.map(() => 0);
  return (level) => {
    levels.shift();
    levels.push(level);
    dial.style.setProperty("--level", level);
    bars.forEach((bar, place) => bar.style.setProperty("--level", levels[place] ** 2));
  };
}
