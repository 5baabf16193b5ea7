// Runs on the audio thread: keeps every `step`th sample, and hands them to the page in blocks.

const BLOCK_SAMPLES = 1024;

registerProcessor("capture", class extends AudioWorkletProcessor {
  block = new Float32Array(BLOCK_SAMPLES);
  filled = 0;
  /** Where the next sample to keep lies in the coming input. */
  next = 0;

  constructor({ processorOptions }) {
    super();
    this.step = processorOptions.step;
  }

  process([[input = []]]) {
    for (; this.next < input.length; this.next += this.step) {
      this.block[this.filled++] = input[this.next];
      if (this.filled === BLOCK_SAMPLES) {
        this.port.postMessage(this.block);
        this.filled = 0;
      }
    }
    this.next -= input.length;
    return true;
  }
});
