// What the pipeline view says of partitions, commands, dead letters and storage.

import { exactText, numberOf, records } from "./cells.js";
import { html } from "./dom.js";
import { formatBytes, formatCount, formatDuration, formatRounded, formatSecond } from "./format.js";
import { dataCell, emptyState, grid, note, numberCell } from "./widgets.js";

/** @import {Cell, Overview, Table, Task} from "./messages" */
/** @typedef {{row: Map<string, Cell>, rate: number}} Partition The rate is NaN at first. */

/** @type {(rate: number) => string} */
const formatRate = (rate) =>
  Number.isNaN(rate) ? "…" : rate < 10 ? formatRounded(rate) : formatCount(Math.round(rate));

/** @type {(partitions: Partition[], column: string) => number} */
export const total = (partitions, column) =>
  partitions.reduce((sum, { row }) => sum + numberOf(row.get(column)), 0);

/**
 * @param {Partition[]} partitions
 * @param {Overview} overview
 * @returns {HTMLElement[]}
 */
export function totals(partitions, overview) {
  const found = partitions.filter(({ row }) => exactText(row.get("partition")) !== "");
  const lag = total(found, "lag");
  return [
    ["Rows a second", formatRate(partitions.reduce((sum, { rate }) => sum + rate, 0))],
    ["Lag", Number.isNaN(lag) ? "unknown" : formatCount(lag)],
    ["Rows read", formatCount(total(partitions, "rows"))],
    ["Rejected", formatCount(total(partitions, "rejected"))],
    ["On disk", formatBytes(overview.groups.reduce((sum, { bytes }) => sum + Number(bytes), 0))],
  ].map(([label, value]) => html("div", {}, html("dt", {}, label), html("dd", {}, value)));
}

/**
 * @param {Partition[]} partitions
 * @returns {HTMLElement}
 */
export function partitionTable(partitions) {
  if (partitions.length === 0) {
    return emptyState(
      "Nothing is being read",
      "A topic under ",
      html("code", {}, "sources"),
      " in the config shows here.",
    );
  }
  const rows = partitions.map(({ row, rate }) => {
    /** @type {(column: string) => HTMLElement} */
    const count = (column) => {
      const text = exactText(row.get(column));
      return numberCell(text === "" ? "unknown" : formatCount(text));
    };
    const problem = exactText(row.get("problem"));
    return [
      exactText(row.get("topic")),
      ...["partition", "lag"].map(count),
      numberCell(formatRate(rate)),
      ...["offset", "rows", "rejected"].map(count),
      html("td", { class: problem ? "problem" : "fine" }, problem || "ok"),
    ];
  });
  const headings = ["topic", "partition", "lag", "rows/s", "offset", "rows", "rejected", "state"];
  return grid("Partitions", headings, rows);
}

/**
 * @param {Task[]} tasks
 * @param {string} now
 * @returns {HTMLElement}
 */
export function taskList(tasks, now) {
  if (tasks.length === 0) {
    return emptyState(
      "None since the ingester started",
      html("code", {}, "weir replay"),
      " shows its progress here.",
    );
  }
  const items = tasks.map(({ command, began, ended, progress, percent, error }) => {
    const [state, kind] = !ended
      ? ["running", "busy"]
      : error
        ? ["failed", "bad"]
        : ["done", "good"];
    const took = formatDuration(Math.max(Date.parse(ended ?? now) - Date.parse(began), 0));
    return html(
      "li",
      {},
      html("span", { class: `pill ${kind}` }, state),
      html("code", {}, command),
      html("span", { class: "note" }, `${formatSecond(began)} UTC, for ${took}`),
      !ended && html("progress", { max: 100, value: percent, "aria-label": command }),
      note(error || progress),
    );
  });
  return html("ul", { class: "tasks" }, ...items);
}

/**
 * @param {Table} letters Oldest first.
 * @returns {HTMLElement}
 */
export function deadLetterTable(letters) {
  if (letters.rows.length === 0) {
    return emptyState(
      "No dead letters",
      "A row that weir cannot store is kept here, with the reason.",
    );
  }
  const columns = ["topic", "partition", "offset", "reason", "payload"];
  const rows = records(letters)
    .reverse()
    .map((row) =>
      columns.map((column) =>
        column === "reason"
          ? html("td", { class: "problem" }, exactText(row.get(column)))
          : dataCell(row.get(column) ?? {}),
      ),
    );
  const about = html(
    "p",
    { class: "note" },
    `The newest ${rows.length}; `,
    html("code", {}, "weir dead-letters"),
    " lists all.",
  );
  return html("div", {}, about, grid("Dead letters", columns, rows));
}

/**
 * @param {Overview} overview
 * @returns {HTMLElement}
 */
export function storageTable({ groups }) {
  if (groups.length === 0) return emptyState("No groups", "The config or the API defines them.");
  const rows = groups.map((group) => [
    html(
      "td",
      {},
      group.name,
      group.damagedParts !== "0" &&
        html("span", { class: "pill bad" }, `${group.damagedParts} damaged`),
    ),
    group.kind,
    numberCell(formatBytes(Number(group.bytes))),
    ...[group.rows, group.segments, group.parts].map((count) => numberCell(formatCount(count))),
    group.ttlNs === "0" ? "for ever" : formatDuration(Number(group.ttlNs) / 1e6),
  ]);
  return grid("Storage", ["group", "kind", "on disk", "rows", "segments", "parts", "kept"], rows);
}
