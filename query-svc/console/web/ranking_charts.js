// A ranking as bars, and its keys' ranks over time.

import { exactText, numberOf, shownText } from "./cells.js";
import { html } from "./dom.js";
import { formatCount, formatRounded } from "./format.js";
import { COLOURS } from "./plot.js";

/** @import {Cell, Table} from "./messages" */
/** @import {Chart} from "./plot.js" */
/** @typedef {{id: string, cells: Cell[], label: string, score: Cell, colour?: number}} Key */

/** @type {(cells: Cell[]) => string} */
const idOf = (cells) => JSON.stringify(cells);

/**
 * The first keys get colours, and keep those that they had.
 * @param {Table} ranking
 * @param {Key[]} before
 * @returns {Key[]}
 */
export function keysOf(ranking, before) {
  const had = new Map(before.map(({ id, colour }) => [id, colour]));
  const keys = ranking.rows.map(({ cells: row }, rank) => {
    const cells = row.slice(0, -1);
    const id = idOf(cells);
    const label = cells.map(shownText).join(" · ") || "all rows";
    const colour = rank < COLOURS ? had.get(id) : undefined;
    return { id, cells, label, score: row[row.length - 1], colour };
  });
  const free = [...Array(COLOURS).keys()].filter((one) => keys.every((key) => key.colour !== one));
  for (const key of keys.slice(0, COLOURS)) key.colour ??= free.shift();
  return keys;
}

/**
 * @param {Key[]} keys
 * @param {(key: Key) => string} linkOf
 * @returns {HTMLElement}
 */
export function bars(keys, linkOf) {
  const sizes = keys.map(({ score }) => Math.abs(numberOf(score)));
  const longest = Math.max(...sizes.filter(Number.isFinite), Number.MIN_VALUE);
  const items = keys.map((key, rank) => {
    const { score } = key;
    const value = numberOf(score);
    const text = score.real === undefined ? formatCount(exactText(score)) : formatRounded(value);
    const width = Math.min(sizes[rank] / longest, 1) * 100;
    return html(
      "li",
      { class: `colour-${key.colour}` },
      html(
        "a",
        { href: linkOf(key), title: `Show the rows of ${key.label}` },
        html("span", { class: "rank" }, `${rank + 1}`),
        html("span", { class: "key" }, key.label),
        html("span", { class: "value", title: exactText(score) }, text),
        html("span", { class: value < 0 ? "bar negative" : "bar", style: `width: ${width}%` }),
      ),
    );
  });
  return html("ol", { class: "bars" }, ...items);
}

/**
 * @param {Key[]} keys
 * @param {Table} steps A ranking for each step, after the step's start.
 * @returns {Chart}
 */
export function rankChart(keys, steps) {
  /** @type {Map<number, string[]>} */
  const rankings = new Map();
  for (const { cells } of steps.rows) {
    const time = Date.parse(exactText(cells[0]));
    rankings.set(time, [...(rankings.get(time) ?? []), idOf(cells.slice(1, -1))]);
  }
  const lines = keys.slice(0, COLOURS).map(({ id, label, colour = 0 }) => ({
    label,
    colour,
    points: [...rankings].map(([time, ids]) => ({ time, value: ids.indexOf(id) + 1 || NaN })),
  }));
  const lowest = Math.max(
    1,
    ...lines.flatMap((line) => line.points.map(({ value }) => value || 1)),
  );
  const stride = Math.ceil(lowest / 15);
  const count = Math.ceil((lowest - 1) / stride) + 1;
  const ticks = Array.from({ length: count }, (_, index) => 1 + index * stride).reverse();
  return {
    description: "The rank of each key over time",
    lines,
    ticks,
    format: (rank) => `#${rank}`,
  };
}
