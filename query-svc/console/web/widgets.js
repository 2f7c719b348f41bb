// The parts that all views use.

import { isNull, isNumber, shownText } from "./cells.js";
import { html, patch } from "./dom.js";

/** @import {Child} from "./dom.js" */
/** @import {Cell, Table} from "./messages" */

// A longer value is folded, and of one that is longer still only the start is in the page.
const SHORT_TEXT = 120;
const LONG_TEXT = 20_000;

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export const panel = (title, ...children) =>
  html("section", { class: "panel", "aria-label": title }, html("h2", {}, title), ...children);

/** @type {(title: string, ...advice: Child[]) => HTMLElement} */
export const emptyState = (title, ...advice) =>
  html("div", { class: "empty" }, html("strong", {}, title), html("p", {}, ...advice));

/** @type {(text: string) => Child} */
export const note = (text) => text && html("p", { class: "note" }, text);

/** @type {(label: string, control: HTMLElement) => HTMLElement} */
export const labelled = (label, control) => html("label", {}, html("span", {}, label), control);

/** @type {(choices: string[][], chosen: string) => HTMLOptionElement[]} */
export const options = (choices, chosen) =>
  choices.map(([value, label]) => html("option", { value, selected: value === chosen }, label));

/**
 * A place for an error, which shows nothing while there is none.
 * @returns {[HTMLElement, (error: unknown) => void]}
 */
export function errorBox() {
  const box = html("div", { class: "error", role: "alert" });
  return [box, (error) => patch(box, error instanceof Error && error.message)];
}

/**
 * @param {Cell} cell
 * @returns {HTMLElement}
 */
export function dataCell(cell) {
  const text = shownText(cell);
  const kind = isNull(cell) ? "null" : isNumber(cell) ? "number" : cell.time ? "time" : undefined;
  if (text.length <= SHORT_TEXT) return html("td", { class: kind }, text);
  const whole = text.length > LONG_TEXT ? `${text.slice(0, LONG_TEXT)}…` : text;
  const summary = html("summary", {}, `${text.slice(0, SHORT_TEXT / 2)}…`);
  return html("td", {}, html("details", {}, summary, html("pre", {}, whole)));
}

/** @type {(text: string) => HTMLElement} */
export const numberCell = (text) => html("td", { class: "number" }, text);

/**
 * A table that scrolls by itself, also by keyboard.
 * @param {string} label
 * @param {string[]} headings
 * @param {(HTMLElement | string)[][]} rows Each has <td>s, or text.
 * @returns {HTMLElement}
 */
export function grid(label, headings, rows) {
  const cells = rows.map((row) =>
    row.map((cell) => (typeof cell === "string" ? html("td", {}, cell) : cell)),
  );
  const head = headings.map((heading, index) => {
    const numeric = cells.some((row) => row[index].classList.contains("number"));
    return html("th", { scope: "col", class: numeric && "number" }, heading);
  });
  const body = html("tbody");
  for (const row of cells) body.append(html("tr", {}, ...row));
  return html(
    "div",
    { class: "grid", tabindex: 0, role: "group", "aria-label": label },
    html("table", {}, html("thead", {}, html("tr", {}, ...head)), body),
  );
}

/** @type {(label: string, table: Table) => HTMLElement} */
export const tableGrid = (label, table) =>
  grid(
    label,
    table.columns,
    table.rows.map(({ cells }) => cells.map(dataCell)),
  );
