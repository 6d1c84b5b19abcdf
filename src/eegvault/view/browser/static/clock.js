// The recorder's clock. It has no time zone, so it is handled as UTC and never shifts with the viewer's.

import { duration } from "./words.js";

const DAY = 86400;
const STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, DAY];

/** Times are seconds from the first sample. Without a `start`, they are shown as such. */
export class Clock {
  constructor(start) {
    this.origin = start ? Date.parse(`${start}Z`) / 1000 : null;
  }

  dateAndTime(seconds) {
    const date = new Date(Math.round((this.origin + seconds) * 1000));
    if (this.origin === null || Number.isNaN(date.getTime())) return duration(seconds);
    return date.toISOString().slice(0, -5).replace("T", " ");
  }

  time(seconds) {
    return this.dateAndTime(seconds).split(" ").at(-1);
  }

  /** The times from `start` to `end` at which the clock shows a multiple of `step`. */
  ticks(start, end, step) {
    const phase = (this.origin ?? 0) % step;
    const first = Math.ceil((start + phase) / step - 1e-6);
    const count = Math.floor((end + phase) / step + 1e-6) - first + 1;
    return Array.from({ length: count }, (_, index) => (first + index) * step - phase);
  }

  /** Seconds, a time, or a date and a time. A bare time is the one within the recording that is nearest to `near`. */
  parse(text, near, { first, last }) {
    const match = text.trim().match(/^(?:(\d{4}-\d\d-\d\d)[ T]+)?(\d+):(\d\d)(?::(\d\d(?:\.\d*)?))?$/);
    if (!match) return text.trim() ? Number(text) : Number.NaN;
    const [, date, hours, minutes, seconds = 0] = match;
    const time = hours * 3600 + minutes * 60 + Number(seconds);
    if (this.origin === null) return date ? Number.NaN : time;
    if (date) return Date.parse(date) / 1000 + time - this.origin;
    const nearest = time - this.origin + DAY * Math.round((near + this.origin - time) / DAY);
    return [nearest, nearest + DAY, nearest - DAY].find((at) => at > first - 1 && at < last) ?? nearest;
  }
}

/** The smallest round step of at least so many seconds. */
export const roundStep = (least) => STEPS.find((step) => step >= least) ?? DAY * Math.ceil(least / DAY);
