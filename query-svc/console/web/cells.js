// What the cells of a table say.

import { formatReal, formatTime } from "./format.js";

/** @import {Cell, Table} from "./messages" */

/** @type {(cell: Cell) => boolean} */
export const isNull = (cell) => "null" in cell || Object.keys(cell).length === 0;

/** @type {(cell: Cell) => boolean} */
export const isNumber = (cell) => (cell.integer ?? cell.unsignedInteger ?? cell.real) !== undefined;

/** @type {(cell: Cell | undefined) => number} */
export const numberOf = (cell) => Number(cell?.integer ?? cell?.unsignedInteger ?? cell?.real);

/**
 * All of the value, without quotes. Null is empty.
 * @param {Cell | undefined} cell
 * @returns {string}
 */
export function exactText(cell = {}) {
  if (cell.texts) return JSON.stringify(cell.texts.values);
  if (cell.integers) return `[${cell.integers.values.join(",")}]`;
  return isNull(cell) ? "" : String(Object.values(cell)[0]);
}

/**
 * @param {Cell} cell
 * @returns {string}
 */
export function shownText(cell) {
  if (isNull(cell)) return "null";
  if (cell.text === "") return '""';
  if (cell.time) return formatTime(cell.time);
  return typeof cell.real === "number" ? formatReal(cell.real) : exactText(cell);
}

/**
 * Each row with its cells by column.
 * @param {Table} table
 * @returns {Map<string, Cell>[]}
 */
export function records(table) {
  return table.rows.map(
    ({ cells }) => new Map(cells.map((cell, index) => [table.columns[index], cell])),
  );
}
