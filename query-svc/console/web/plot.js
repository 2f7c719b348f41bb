// A chart of lines over time.

import { html, patch, svg } from "./dom.js";
import { DAY, HOUR, MINUTE, SECOND, formatTime, rfc3339 } from "./format.js";

/**
 * @typedef {object} Line
 * @property {string} label
 * @property {number} colour One of COLOURS.
 * @property {{time: number, value: number}[]} points By time. NaN is a gap.
 */
/**
 * @typedef {object} Chart
 * @property {string} description
 * @property {Line[]} lines
 * @property {number[]} ticks The values of the scale, from the bottom up.
 * @property {(value: number) => string} format
 * @property {boolean} [scattered] Whether the points are left unjoined.
 */

export const COLOURS = 10;
// More points than these in a joined line get no marks.
const MARKED_POINTS = 60;
const HEIGHT = 300;
const MARGIN = { top: 12, right: 28, bottom: 28, left: 52 };
const DAY_NAME = new Intl.DateTimeFormat("en-US", {
  month: "short",
  day: "numeric",
  timeZone: "UTC",
});
const TIME_STEPS = [
  ...[1, 10, 100],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 91, 182, 365, 1826, 18262].map((count) => count * DAY),
];

/** @type {(least: number) => number} The round length of time that is at least this long. */
export const roundTimeStep = (least) => TIME_STEPS.find((step) => step >= least) ?? least;

/**
 * @param {number} first
 * @param {number} last
 * @param {number} most
 * @returns {{time: number, label: string}[]}
 */
function timeTicks(first, last, most) {
  if (first === last) return [{ time: first, label: formatTime(rfc3339(first)) }];
  const step = roundTimeStep((last - first) / most);
  const [from, to] =
    step >= DAY ? [0, 10] : step >= MINUTE ? [11, 16] : step >= SECOND ? [11, 19] : [14, 23];
  const ticks = [];
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
    const text = new Date(time).toISOString();
    const midnight = step < DAY && time % DAY === 0;
    ticks.push({ time, label: midnight ? DAY_NAME.format(time) : text.slice(from, to) });
  }
  return ticks;
}

/**
 * @param {Chart} chart
 * @param {number} width
 * @returns {SVGElement}
 */
function draw({ description, lines, ticks, format, scattered }, width) {
  const times = lines.flatMap((line) => line.points.map((point) => point.time));
  const first = times.reduce((one, other) => Math.min(one, other), Infinity);
  const last = times.reduce((one, other) => Math.max(one, other), -Infinity);
  const [left, right, floor] = [MARGIN.left, width - MARGIN.right, HEIGHT - MARGIN.bottom];
  /** @type {(value: number, from: number, to: number) => number} */
  const share = (value, from, to) => (from === to ? 0.5 : (value - from) / (to - from));
  /** @type {(time: number) => string} */
  const x = (time) => (left + share(time, first, last) * (right - left)).toFixed(1);
  /** @type {(value: number) => string} */
  const y = (value) =>
    (floor - share(value, ticks[0], ticks[ticks.length - 1]) * (floor - MARGIN.top)).toFixed(1);

  /** @type {(line: Line) => SVGElement} */
  const drawLine = ({ label, colour, points }) => {
    const group = svg("g", { class: `line colour-${colour}` }, svg("title", {}, label));
    let path = "";
    points.forEach(({ time, value }, index) => {
      if (!Number.isFinite(value)) return;
      const joined = !scattered && Number.isFinite(points[index - 1]?.value);
      path += `${joined ? "L" : "M"}${x(time)} ${y(value)}`;
      if (!scattered && points.length > MARKED_POINTS) return;
      const about = `${label}\n${formatTime(rfc3339(time))}: ${format(value)}`;
      group.append(svg("circle", { cx: x(time), cy: y(value), r: 3 }, svg("title", {}, about)));
    });
    group.prepend(svg("path", { d: path }));
    return group;
  };

  return svg(
    "svg",
    { width, height: HEIGHT, role: "img", "aria-label": description },
    svg(
      "g",
      { class: "axes" },
      ...ticks.flatMap((tick) => [
        svg("line", { x1: left, x2: right, y1: y(tick), y2: y(tick) }),
        svg("text", { x: left - 10, y: y(tick), dy: 4, "text-anchor": "end" }, format(tick)),
      ]),
      ...timeTicks(first, last, Math.max((right - left) / 90, 2)).map(({ time, label }) =>
        svg("text", { x: x(time), y: HEIGHT - 6, "text-anchor": "middle" }, label),
      ),
    ),
    // The first line lies on top.
    ...lines.map(drawLine).reverse(),
  );
}

/**
 * A place for a chart, which it draws again when its width changes.
 * @param {AbortSignal} signal
 * @returns {[HTMLElement, (chart: Chart | null) => void]}
 */
export function plot(signal) {
  const box = html("div", { class: "plot" });
  /** @type {Chart | null} */
  let shown = null;
  const redraw = () => patch(box, shown && box.clientWidth > 0 && draw(shown, box.clientWidth));
  const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
  observer.observe(box);
  signal.addEventListener("abort", () => observer.disconnect());
  return [
    box,
    (chart) => {
      shown = chart;
      redraw();
    },
  ];
}

/** @type {(lines: {label: string, colour: number}[]) => HTMLElement} */
export const legend = (lines) =>
  html(
    "ul",
    { class: "legend" },
    ...lines.map(({ label, colour }) =>
      html("li", { class: `colour-${colour}`, title: label }, label),
    ),
  );
