// The numbers of a query's rows over time.

import { exactText, isNumber, numberOf, shownText } from "./cells.js";
import { html, patch } from "./dom.js";
import { formatCompact, formatCount } from "./format.js";
import { COLOURS, legend, plot } from "./plot.js";
import { labelled, note, options, panel } from "./widgets.js";

/** @import {Cell, Table} from "./messages" */
/** @import {Line} from "./plot.js" */

// Rows beyond these are left out of the chart.
const MAX_POINTS = 5000;

/**
 * Round values from below the least to above the greatest.
 * @param {number[]} values
 * @returns {number[]}
 */
function scaleFor(values) {
  const high = Math.max(...values);
  const least = Math.min(...values);
  // A scale starts at zero unless that would flatten the lines.
  const low = least > 0 && least < high * 0.9 ? 0 : least;
  const rough = (high - low || Math.abs(high) || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.ceil(high / step) - first + 1;
  return count < 20
    ? Array.from({ length: count }, (_, index) => (first + index) * step)
    : [low, high];
}

/**
 * A line for each combination of the text columns.
 * @param {Cell[][]} rows
 * @param {number} time
 * @param {number} value
 * @param {number[]} texts
 * @returns {Line[]}
 */
function split(rows, time, value, texts) {
  /** @type {Map<string, Line>} */
  const lines = new Map();
  for (const row of rows) {
    const label = texts.map((column) => shownText(row[column])).join(" · ");
    const line = lines.get(label) ?? { label, colour: lines.size % COLOURS, points: [] };
    lines.set(label, line);
    const point = { time: Date.parse(exactText(row[time])), value: numberOf(row[value]) };
    if (Number.isFinite(point.time + point.value)) line.points.push(point);
  }
  for (const { points } of lines.values()) points.sort((one, other) => one.time - other.time);
  return [...lines.values()].filter(({ points }) => points.length > 0);
}

/**
 * @param {Table} table
 * @param {AbortSignal} signal
 * @returns {HTMLElement | null} Nothing unless the table has times and numbers.
 */
export function timeChart(table, signal) {
  const rows = table.rows.slice(0, MAX_POINTS).map(({ cells }) => cells);
  /** @type {(test: (cell: Cell) => boolean) => number[]} */
  const columnsWith = (test) =>
    [...table.columns.keys()].filter((column) => rows.some((row) => test(row[column])));
  const [time] = columnsWith((cell) => cell.time !== undefined);
  const numbers = columnsWith((cell) => isNumber(cell) && Number.isFinite(numberOf(cell)));
  if (time === undefined || numbers.length === 0 || rows.length < 2) return null;
  const texts = columnsWith((cell) => cell.text !== undefined).filter(
    (column) => new Set(rows.map((row) => row[column].text)).size > 1,
  );

  const choices = numbers.map((column) => [`${column}`, table.columns[column]]);
  const choice = html("select", { name: "value" }, ...options(choices, ""));
  const [chart, showChart] = plot(signal);
  const about = html("div");
  const draw = () => {
    const column = Number(choice.value);
    const series = split(rows, time, column, texts);
    // Events make no lines: their texts seldom come again, or their times do.
    const scattered =
      series.length > Math.max(rows.length / 3, COLOURS) ||
      series.some(({ points }) =>
        points.some(({ time }, index) => time === points[index - 1]?.time),
      );
    const lines = scattered ? split(rows, time, column, []) : series.slice(0, COLOURS);
    const values = lines.flatMap(({ points }) => points.map(({ value }) => value));
    const description = `${table.columns[column]} over time`;
    const chartable = values.length > 0;
    showChart(
      chartable
        ? { description, lines, ticks: scaleFor(values), format: formatCompact, scattered }
        : null,
    );
    patch(
      about,
      lines.length > 1 && legend(lines),
      !scattered &&
        series.length > COLOURS &&
        note(`The first ${COLOURS} of ${series.length} series`),
      (table.rows.length > rows.length || table.nextPage) &&
        note(`The first ${formatCount(rows.length)} rows`),
    );
  };
  choice.addEventListener("change", draw);
  draw();
  return panel(
    "Over time",
    html("div", { class: "corner" }, labelled("Value", choice)),
    chart,
    about,
  );
}
