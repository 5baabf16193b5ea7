// The microphone, as a WAV file that grows.

import { UserError } from "./api.js";

// These are made for speech, and take music for noise.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
// The server hears nothing above 4 kHz, so a quarter of the usual rate is enough to send.
const LEAST_RATE = 11025;
const CUTOFF_HERTZ = 4200;
// The resonances, in decibels, of the three stages of a Butterworth low-pass filter.
const FILTER_STAGES = [-5.72, -3.01, 5.72];
const QUIETEST_DECIBELS = -65;
const LOUDEST_DECIBELS = -12;

const INSECURE = "Browsers offer the microphone only over HTTPS or on localhost. " +
  "Open this page at such an address, or choose a recording below.";
const REFUSALS = {
  NotAllowedError: "The microphone is blocked. Allow it in the browser’s settings for this site, then tap again.",
  NotFoundError: "No microphone was found. Connect one, or choose a recording below.",
  NotReadableError: "The microphone cannot be opened. Another program may be using it.",
};

/** Why this page can never have the microphone, if it cannot. */
export function whyUnavailable() {
  if (!isSecureContext) return INSECURE;
  return navigator.mediaDevices ? null : "This browser offers no microphone. Choose a recording below.";
}

/** Records until `signal` aborts, and calls `onLevel` with the loudness, from 0 to 1. */
export async function record(signal, onLevel) {
  if (whyUnavailable()) throw new UserError(whyUnavailable());
  // Made before the first wait, while the tap still counts as leave to start audio.
  const context = new AudioContext();
  onAbort(signal, () => context.close());
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED }).catch((error) => {
    throw new UserError(REFUSALS[error.name] ?? `The microphone failed: ${error.message}`);
  });
  onAbort(signal, () => stream.getTracks().forEach((track) => track.stop()));
  await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
  signal.throwIfAborted();

  const step = Math.max(1, Math.floor(context.sampleRate / LEAST_RATE));
  const capture = new AudioWorkletNode(context, "capture", {
    channelCount: 1,
    channelCountMode: "explicit",
    processorOptions: { step },
  });
  const filters = FILTER_STAGES.map((Q) => new BiquadFilterNode(context, { frequency: CUTOFF_HERTZ, Q }));
  // The capture node's output is silent, but some browsers run only what leads to the speakers.
  const chain = [context.createMediaStreamSource(stream), ...filters, capture, context.destination];
  chain.reduce((from, to) => from.connect(to));
  await context.resume();

  const recording = new Recording(Math.round(context.sampleRate / step));
  capture.port.onmessage = ({ data }) => {
    if (signal.aborted) return;
    recording.add(data);
    onLevel(loudness(data));
  };
  return recording;
}

function onAbort(signal, release) {
  if (signal.aborted) release();
  else signal.addEventListener("abort", release);
}

function loudness(samples) {
  const decibels = 10 * Math.log10(samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length);
  return Math.min(1, Math.max(0, (decibels - QUIETEST_DECIBELS) / (LOUDEST_DECIBELS - QUIETEST_DECIBELS)));
}

class Recording {
  #blocks = [];
  #samples = 0;
  #rate;

  constructor(rate) {
    this.#rate = rate;
  }

  get seconds() {
    return this.#samples / this.#rate;
  }

  add(block) {
    this.#blocks.push(Int16Array.from(block, (sample) => Math.round(32767 * Math.min(1, Math.max(-1, sample)))));
    this.#samples += block.length;
  }

  /** All so far, as mono 16-bit WAV. */
  wav() {
    const [short, long] = [Uint16Array, Uint32Array].map((kind) => (...numbers) => kind.from(numbers));
    const bytes = 2 * this.#samples;
    const format = ["fmt ", long(16), short(1, 1), long(this.#rate, 2 * this.#rate), short(2, 16)];
    const parts = ["RIFF", long(36 + bytes), "WAVE", ...format, "data", long(bytes), ...this.#blocks];
    return new Blob(parts, { type: "audio/wav" });
  }
}
