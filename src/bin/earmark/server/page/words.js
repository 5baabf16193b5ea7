// Numbers and tracks, in words for people.

/** Such as 3:07 or 1:02:03. */
export function clock(seconds) {
  const whole = Math.round(Math.max(0, seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const twoDigits = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(whole % 60)}`;
}

/** Where a clip lies in a track. A negative offset means that the track starts within the clip. */
export const place = (offset, word = "") => (offset <= -0.5 ? `starts ${clock(-offset)} into the clip` : word + clock(offset));

/** A percentage that is never rounded up to certainty. */
export function confidence(share) {
  if (share >= 0.999999) return ">99.9999%";
  const scale = 10 ** Math.max(0, Math.floor(-Math.log10(1 - share)) - 1);
  return `${Math.floor(share * 100 * scale + 1e-9) / scale}%`;
}

/** Such as [["Speed", "+4.0%"]]; empty if the clip plays as the track does. */
export function changes({ tempo, pitch }) {
  const ratios = tempo === pitch ? [["Speed", tempo]] : [["Tempo", tempo], ["Pitch", pitch]];
  const percent = (ratio) => `${ratio > 1 ? "+" : "−"}${Math.abs(ratio * 100 - 100).toFixed(1)}%`;
  return ratios.filter(([, ratio]) => ratio !== 1).map(([name, ratio]) => [name, percent(ratio)]);
}

export const byline = (track) => [track.artist, track.album].filter(Boolean).join(" · ");

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const sentence = (clause) => `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
