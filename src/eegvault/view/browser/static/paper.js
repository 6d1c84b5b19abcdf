// Draws a page as on EEG paper: negative up, a line each second, and a scale bar. Only the traces scroll.

import { roundStep } from "./clock.js";
import { byId, freshContext } from "./dom.js";
import { shortened } from "./words.js";

const LEFT = 104; // room for the labels
const PIXELS_PER_MM = 96 / 25.4;
const ROW_PIXELS = { least: 20, most: 110 };
const FOOT = 26; // room for the scale bar
const FAR = 1e5; // a canvas drops a path that strays much further
const NOTE = "#c1121f";
const GREY = "#55606e";
const INKS = { eeg: "#1c2430", left: "#123f8c", right: "#8c1d18", ecg: "#14602f", other: "#5b4a86" };

export const paperWidth = () => Math.max(1, byId("scroller").clientWidth - LEFT);

export function clearPaper() {
  for (const id of ["ruler", "paper", "scale"]) freshContext(byId(id));
}

function measure(page) {
  const rows = page.traces.at(-1).row + 2;
  const room = byId("scroller").clientHeight - FOOT;
  return { rows, room, row: Math.min(ROW_PIXELS.most, Math.max(ROW_PIXELS.least, room / rows)) };
}

export const rowMillimetres = (page) => measure(page).row / PIXELS_PER_MM;

export function drawPaper(page, clock) {
  const { rows, room, row } = measure(page);
  byId("paper").style.height = `${Math.floor(Math.max(room, rows * row) + FOOT)}px`;
  const top = Math.max(0, (room - rows * row) / 2) + row;
  const perSecond = paperWidth() / page.seconds;
  const x = (time) => LEFT + (time - page.start) * perSecond;
  const layout = { page, clock, row, perSecond, x, baseline: (trace) => top + trace.row * row };
  const sheet = { ...layout, ...freshContext(byId("paper")) };
  for (const draw of [drawLabels, clipToPage, drawGrid, drawShades, drawTraces, drawCaptions]) draw(sheet);
  const ruler = { ...layout, ...freshContext(byId("ruler")) };
  drawTimes(ruler);
  drawNoteTexts(ruler);
  drawScale({ ...layout, ...freshContext(byId("scale")) });
}

const inkOf = (trace) => INKS[trace.side] ?? INKS[trace.kind] ?? INKS.other;

function drawLabels({ pen, page, baseline }) {
  pen.textAlign = "right";
  for (const trace of page.traces) {
    pen.fillStyle = inkOf(trace);
    pen.fillText(shortened(trace.label, 20), LEFT - 8, baseline(trace), LEFT - 12);
  }
}

function clipToPage({ pen, width, height }) {
  pen.rect(LEFT, 0, width, height);
  pen.clip();
}

function drawGrid({ pen, page, clock, perSecond, x, height }) {
  const major = Math.max(1, roundStep(12 / perSecond));
  const lines = [...(perSecond > 60 ? [[0.2, "#eef0f3"]] : []), [major, "#c3c9d2"]];
  for (const [step, colour] of lines) {
    pen.fillStyle = colour;
    for (const time of clock.ticks(page.start, page.start + page.seconds, step)) {
      pen.fillRect(Math.round(x(time)), 0, 1, height);
    }
  }
}

function drawShades({ pen, page, x, width, height }) {
  const shade = (from, to, colour, words) => {
    const [left, right] = [Math.max(LEFT, x(from)), Math.min(width, x(to))];
    pen.fillStyle = colour;
    pen.fillRect(left, 0, Math.max(1, right - left), height);
    pen.fillStyle = GREY;
    if (words && pen.measureText(words).width < right - left) pen.fillText(words, (left + right) / 2, 12);
  };
  pen.textAlign = "center";
  for (const [from, to] of page.gaps) shade(from, to, "#e3e6eb", "not recorded");
  for (const [from, to] of page.overlaps) shade(from, to, "#f5b40033", "segments overlap");
  for (const { onset, duration } of page.annotations) {
    if (duration) shade(onset, onset + duration, `${NOTE}0a`);
    if (onset >= page.start) shade(onset, onset, NOTE);
  }
}

function drawTraces({ pen, page, row, baseline }) {
  const stretch = paperWidth() / page.width;
  pen.lineJoin = "bevel";
  pen.lineWidth = Math.max(0.8, 1 / devicePixelRatio);
  for (const trace of page.traces) {
    const gain = trace.scale ? row / trace.scale : PIXELS_PER_MM / page.sensitivity;
    const zero = baseline(trace);
    let isDown = false;
    pen.beginPath();
    for (let index = 0; index < trace.y.length; index++) {
      const x = LEFT + trace.x[index] * stretch;
      const y = Math.max(-FAR, Math.min(FAR, zero + trace.y[index] * gain));
      const isKnown = !Number.isNaN(y);
      if (isKnown && isDown) pen.lineTo(x, y);
      else if (isKnown) pen.moveTo(x, y);
      isDown = isKnown;
    }
    pen.strokeStyle = inkOf(trace);
    pen.stroke();
  }
}

/** A trace with a scale of its own gets a bar of one row's height, and says what that stands for. */
function drawCaptions({ pen, page, row, baseline, width }) {
  for (const trace of page.traces.filter((trace) => trace.caption)) {
    plate(pen, shortened(trace.caption, 40), width - 10, baseline(trace) - row / 4, inkOf(trace));
    pen.fillRect(width - 6, baseline(trace) - row / 2 + 0.5, 2, row - 1);
  }
}

function drawScale({ pen, page, perSecond, width, height }) {
  if (page.traces.every((trace) => trace.scale)) return;
  const seconds = roundStep(page.seconds >= 5 ? Math.max(1, page.seconds / 30) : 0.1);
  const [right, bottom] = [width - 0.15 * paperWidth(), height - 6];
  plate(pen, `${Number((10 * page.sensitivity).toPrecision(6))} µV, ${seconds} s`, right - 6, bottom - 10, "#000");
  pen.fillRect(right - seconds * perSecond, bottom, seconds * perSecond + 2, 2);
  pen.fillRect(right, bottom - 10 * PIXELS_PER_MM, 2, 10 * PIXELS_PER_MM);
}

function plate(pen, text, right, middle, colour) {
  const { width } = pen.measureText(text);
  pen.fillStyle = "#ffffffd9";
  pen.fillRect(right - width - 3, middle - 7, width + 6, 14);
  pen.fillStyle = colour;
  pen.textAlign = "right";
  pen.fillText(text, right, middle);
}

function drawTimes({ pen, page, clock, perSecond, x, height }) {
  pen.fillStyle = GREY;
  pen.textAlign = "center";
  for (const time of clock.ticks(page.start, page.start + page.seconds, Math.max(1, roundStep(70 / perSecond)))) {
    if (x(time) < LEFT + paperWidth() - 25) pen.fillText(clock.time(time), x(time), height - 8);
  }
}

/** On two lines. A text that finds no room there is in the list. */
function drawNoteTexts({ pen, page, x, width }) {
  const taken = [0, 0];
  pen.fillStyle = NOTE;
  pen.textAlign = "left";
  for (const note of page.annotations) {
    const text = `${note.onset < page.start ? "… " : ""}${shortened(note.text, 50)}`;
    const length = pen.measureText(text).width;
    const left = Math.min(Math.max(LEFT, x(note.onset)), width - length);
    const line = taken.findIndex((right) => right <= left);
    if (line < 0) continue;
    pen.fillText(text, left, 24 - 14 * line);
    taken[line] = left + length + 8;
  }
}
