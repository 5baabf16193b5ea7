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

/** Such as [["Speed", "sped up 25%"]]; empty if the clip plays as the track does. */
export function changes({ tempo, pitch }) {
  const tenths = (number) => Math.round(Math.abs(number) * 10) / 10;
  const [percent, semitones] = [tenths(tempo * 100 - 100), tenths(12 * Math.log2(pitch))];
  if (tempo === pitch) return percent ? [["Speed", `${tempo > 1 ? "sped up" : "slowed"} ${percent}%`]] : [];
  return [
    semitones && ["Pitch", `${counted(semitones, "semitone")} ${pitch > 1 ? "up" : "down"}`],
    percent && ["Tempo", `${percent}% ${tempo > 1 ? "faster" : "slower"}`],
  ].filter(Boolean);
}

/** What an answer names, such as “Title” or 3 plays. Undefined if there is no match. */
export function outcome({ matches: [best] = [], plays = [] }) {
  return plays.length ? counted(plays.length, "play") : best && `“${best.title}”`;
}

export const byline = (track) => [track.artist, track.album].filter(Boolean).join(" · ");

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const sentence = (clause) => `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
