// Files that are dropped or chosen. Each is searched for. If there are several, a list has each one's
// outcome, and the result card shows the one that is selected.

import * as activity from "./activity.js";
import * as api from "./api.js";
import { byId, element, say } from "./dom.js";
import * as result from "./result.js";
import { outcome } from "./words.js";

const [input, list] = ["file", "files"].map(byId);
let selected = null;

/** Calls `onFiles` before each search, to end whatever else uses the result card. */
export function start(onFiles) {
  const take = (files) => {
    if (files.length === 0) return;
    onFiles();
    searchAll([...files]);
  };
  input.addEventListener("change", () => {
    take(input.files);
    input.value = "";
  });

  // The whole page takes a drop, or a near miss would make the browser leave it for the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files);
    });
  }
}

export function clear() {
  list.replaceChildren();
  list.hidden = true;
}

/** One at a time, so that a large drop does not fill the server's queue. Earlier drops go on beside it. */
function searchAll(files) {
  if (!activity.isBusy()) clear();
  const entries = files.map((file) => new Entry(file));
  list.append(...entries.map((entry) => entry.row));
  list.hidden = list.children.length < 2;
  entries[0].select();
  activity.run(async (signal) => {
    for (const entry of entries) await entry.search(signal);
  });
}

class Entry {
  row = element("li", "");
  #button = element("button", "");
  #summary = element("span", "", "quiet");
  #file;
  /** Puts the present state in the status line and the result card. */
  #show;

  constructor(file) {
    this.#file = file;
    this.#button.append(element("span", file.name, "title"), this.#summary);
    this.#button.onclick = () => this.select();
    this.row.append(this.#button);
    this.#wait("Waiting…");
  }

  select() {
    selected = this;
    list.querySelector("[aria-current]")?.removeAttribute("aria-current");
    this.#button.setAttribute("aria-current", "true");
    activity.tell(`Looking for ${this.#file.name}…`);
    this.#show();
  }

  async search(signal) {
    const onProgress = (share) => this.#wait(share < 1 ? `Uploading… ${Math.floor(share * 100)}%` : "Searching…");
    try {
      // A folder can be dropped but not read, which the upload would report as a lost connection.
      await this.#file.slice(0, 1).arrayBuffer().catch(() => {
        throw new api.UserError("It cannot be read. Choose audio files, and not a folder.");
      });
      const answer = await api.identify(this.#file, { signal, onProgress });
      this.#update(`${outcome(answer) ?? "No match"}${answer.warnings ? " (damaged file)" : ""}`, () => activity.showAnswer(answer));
    } catch (error) {
      if (signal.aborted) return this.#stop();
      this.#update(error.message, () => activity.showFault(`${this.#file.name}: ${error.message}`), { fault: true });
      if (selected !== this) this.row.scrollIntoView({ block: "nearest" });
    }
  }

  #wait(step) {
    this.#update(step, () => result.wait(step, "A file of over a minute is searched for every track that plays in it."));
  }

  #stop() {
    say(this.#summary, "Stopped");
    this.#show = () => activity.showFault(`${this.#file.name}: The search was stopped.`);
  }

  #update(summary, show, options) {
    say(this.#summary, summary, options);
    this.#show = show;
    if (selected === this) show();
  }
}
