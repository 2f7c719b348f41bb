// Writes BydbQL. Every name and value is quoted, so none is read as part of the statement.

import { exactText, isNull, isNumber } from "./cells.js";
import { rfc3339 } from "./format.js";

/** @import {Cell, Resource, Rule} from "./messages" */
/** @import {Span} from "./time_range.js" */

/** @type {(text: string) => string} */
export const name = (text) => `\`${text.replaceAll("`", "``")}\``;

/**
 * An editor would change line breaks, so those are escapes too.
 * @param {string} text
 * @returns {string}
 */
export function quoted(text) {
  const escaped = text.replace(/[\\'\p{Cc}]/gu, (letter) =>
    "\\'".includes(letter)
      ? `\\${letter}`
      : `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return `'${escaped}'`;
}

/** @type {(resource: {group: string, name: string}) => string} */
export const source = (resource) => `${name(resource.name)} IN ${name(resource.group)}`;

/**
 * @param {string} tag
 * @param {Cell} cell
 * @returns {string}
 */
function equals(tag, cell) {
  if (isNull(cell)) return `${name(tag)} IS NULL`;
  const list = cell.texts?.values.map(quoted) ?? cell.integers?.values;
  if (list) return `${name(tag)} HAVING (${list.join(", ")})`;
  const bare = (isNumber(cell) && typeof cell.real !== "string") || cell.boolean !== undefined;
  return `${name(tag)} = ${bare ? exactText(cell) : quoted(exactText(cell))}`;
}

/**
 * The clauses that choose the rows which a rule ranks.
 * @param {Rule} rule
 * @param {Span} span
 * @param {string[]} conditions
 * @returns {string}
 */
function rankedRows(rule, span, conditions) {
  const all = [...conditions, rule.filter && `(${rule.filter})`].filter(Boolean);
  // The clause includes its end, and unlike a condition it never means a column called `time`.
  const last = new Date(span.to - 1).toISOString().replace("Z", "999999Z");
  return [
    `FROM ${source({ group: rule.group, name: rule.source })}`,
    `TIME BETWEEN '${rfc3339(span.from)}' AND '${last}'`,
    ...(all.length > 0 ? [`WHERE ${all.join(" AND ")}`] : []),
  ].join("\n");
}

/**
 * @param {Rule} rule
 * @param {Span} span
 * @param {Cell[]} key A cell for each of the rule's `by` tags.
 * @param {Record<string, string>} per Empty text also stands for null.
 * @returns {string}
 */
export function rowsOfKey(rule, span, key, per) {
  const conditions = [
    ...rule.by.map((tag, index) => equals(tag, key[index])),
    ...Object.entries(per).map(([tag, text]) => equals(tag, text ? { text } : {})),
  ];
  return `SELECT * ${rankedRows(rule, span, conditions)}\nORDER BY TIME DESC`;
}

/** @type {(rule: Rule, span: Span, tag: string, limit: number) => string} */
export const valuesOfTag = (rule, span, tag, limit) =>
  `SELECT DISTINCT ${name(tag)} ${rankedRows(rule, span, [])} LIMIT ${limit}`;

/** @type {(resource: Resource) => string} */
export const newestRows = (resource) =>
  `SELECT * FROM ${source(resource)}${resource.kind === "property" ? "" : "\nORDER BY TIME DESC"} LIMIT 100`;

/** @type {(resource: Resource, id: string) => string} */
export const spansOfTrace = (resource, id) =>
  `SELECT * FROM TRACE ${source(resource)} WHERE ${equals(resource.traceIdTag, { text: id })}`;
