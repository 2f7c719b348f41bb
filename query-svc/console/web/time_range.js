// The range of time that a ranking covers, and the control that chooses it.

import { html } from "./dom.js";
import { DAY, HOUR, MINUTE, rfc3339 } from "./format.js";
import { labelled, options } from "./widgets.js";

/** @typedef {{from: number, to: number}} Span Milliseconds, without the end. */

/** @type {[string, string, number][]} */
const RECENT = [
  ["1m", "Last minute", MINUTE],
  ["5m", "Last 5 minutes", 5 * MINUTE],
  ["15m", "Last 15 minutes", 15 * MINUTE],
  ["1h", "Last hour", HOUR],
  ["6h", "Last 6 hours", 6 * HOUR],
  ["24h", "Last 24 hours", DAY],
  ["7d", "Last 7 days", 7 * DAY],
  ["30d", "Last 30 days", 30 * DAY],
];

/**
 * The shortest range with room for a chart, or all time if it would have no rows.
 * @param {number} window The rule's.
 * @param {Span | null} rows
 * @param {number} now
 * @returns {string}
 */
export function suitableRange(window, rows, now) {
  const recent = RECENT.find(([, , length]) => length >= 15 * window);
  return recent && rows && rows.from <= now && rows.to > now - recent[2] ? recent[0] : "all";
}

/** @type {(text: string | null) => number} */
const parseUtc = (text) => Date.parse(`${text}Z`);

/**
 * The whole windows that the settings choose.
 * @param {URLSearchParams} settings
 * @param {number} window
 * @param {Span | null} rows
 * @param {number} now
 * @returns {Span}
 */
export function chosenSpan(settings, window, rows, now) {
  const recent = RECENT.find(([key]) => key === settings.get("range"));
  const all = rows ?? { from: now, to: now + 1 };
  let { from, to } = recent ? { from: now - recent[2], to: now + 1 } : all;
  if (settings.get("range") === "custom") {
    const [start, end] = [settings.get("from"), settings.get("to")].map(parseUtc);
    if (!Number.isNaN(start)) from = start;
    if (!Number.isNaN(end)) to = end;
    if (to <= from) throw new Error("The range ends before it starts.");
  }
  return { from: Math.floor(from / window) * window, to: Math.ceil(to / window) * window };
}

/**
 * @param {URLSearchParams} settings It changes these, and then calls `changed`.
 * @param {() => Span | undefined} shown Where a custom range starts out.
 * @param {() => void} changed
 * @returns {HTMLElement[]}
 */
export function rangeControls(settings, shown, changed) {
  const choices = [...RECENT.map(([key, label]) => [key, label]), ["all", "All time"]];
  const range = html(
    "select",
    { name: "range" },
    ...options([...choices, ["custom", "Between…"]], settings.get("range") ?? ""),
  );
  const ends = ["from", "to"].map((name) =>
    html("input", { name, type: "datetime-local", step: 1, value: settings.get(name) ?? "" }),
  );
  const labels = [labelled("From (UTC)", ends[0]), labelled("To (UTC)", ends[1])];
  const reveal = () => labels.forEach((label) => (label.hidden = range.value !== "custom"));
  for (const control of [range, ...ends]) {
    control.addEventListener("change", () => {
      const span = control === range && shown();
      if (span) [span.from, span.to].forEach((at, i) => (ends[i].value = rfc3339(at).slice(0, 19)));
      settings.set("range", range.value);
      for (const { name, value } of ends) {
        if (range.value === "custom") settings.set(name, value);
        else settings.delete(name);
      }
      reveal();
      changed();
    });
  }
  reveal();
  return [labelled("Time", range), ...labels];
}
