// CSV as `weir query -o csv` writes it.

import { exactText, isNull, isNumber } from "./cells.js";

/** @import {Cell} from "./messages" */

/**
 * Text that a spreadsheet would run gets an apostrophe. Quotes tell empty text from null.
 * @param {string} text
 * @returns {string}
 */
export function csvText(text) {
  const number = /^[+-](\d*\.)?\d+(e[+-]?\d+)?$/i.test(text);
  const formula = /^[=+\-@\t\r\n＝＋－＠]/.test(text) && !number;
  const safe = formula ? `'${text}` : text;
  return /^$|[,;"\n\r\t]/.test(text) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** @type {(cells: Cell[]) => string} */
export const csvLine = (cells) =>
  `${cells.map((cell) => (isNull(cell) || isNumber(cell) ? exactText(cell) : csvText(exactText(cell)))).join(",")}\n`;
