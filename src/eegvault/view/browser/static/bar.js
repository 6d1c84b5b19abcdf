// The whole recording as a bar: its segments, its annotations, and where the page is.

import { roundStep } from "./clock.js";
import { byId, freshContext } from "./dom.js";

const HEIGHT = 20;
const canvas = byId("bar");

export function drawBar({ first, last, covered, marks, clock }, view) {
  const { pen, width } = freshContext(canvas);
  const perSecond = width / (last - first || 1);
  const fill = (colour, from, to, least, inset = 0) => {
    const left = Math.min((from - first) * perSecond, width - least);
    pen.fillStyle = colour;
    pen.fillRect(left, inset, Math.max(least, (to - from) * perSecond), HEIGHT - 2 * inset);
  };
  fill("#e3e6eb", first, last, 0, 8);
  for (const [from, to] of covered) fill("#bcd0ea", from, to, 1, 2);
  for (const time of marks.filter((time) => time <= last)) fill("#c1121f", time, time, 1, 5);
  fill("#123f8c99", view.start, view.start + view.seconds, 4);
  const step = Math.max(1, roundStep(130 / perSecond));
  pen.fillStyle = "#55606e";
  for (const time of clock.ticks(first, last, step)) {
    const text = step >= 7200 ? clock.dateAndTime(time).slice(0, -3) : clock.time(time);
    const left = (time - first) * perSecond;
    pen.fillRect(left, HEIGHT, 1, 12);
    if (left + pen.measureText(text).width + 4 < width) pen.fillText(text, left + 4, HEIGHT + 8);
  }
}

/** `jump` gets the share of the recording that lies left of a click or a drag. */
export function onBar(jump) {
  const point = (event) => jump(Math.min(1, Math.max(0, event.offsetX / canvas.clientWidth)));
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    point(event);
  });
  canvas.addEventListener("pointermove", (event) => canvas.hasPointerCapture(event.pointerId) && point(event));
}
