// The spans of one trace, each under its parent and along the trace's time.

import { exactText, isNull, isNumber, numberOf, records, shownText } from "./cells.js";
import { html, patch } from "./dom.js";
import { formatDuration, nanosecondsOf } from "./format.js";
import { COLOURS, legend } from "./plot.js";
import { labelled, note, options } from "./widgets.js";

/** @import {Cell, Resource, Table} from "./messages" */
/** @typedef {Map<string, Cell>} Tags */

const MAX_SPANS = 2000;
const MAX_INDENT = 12;
/** @type {Record<string, number>} In milliseconds. */
const UNITS = { ns: 1e-6, us: 1e-3, ms: 1, s: 1000 };

/**
 * Parents first, and then by time. A span whose parent is missing, or whose parents form a
 * circle, is a root.
 * @param {Tags[]} spans By time.
 * @param {string} idTag
 * @param {string} parentTag
 * @returns {{tags: Tags, depth: number}[]}
 */
function asTree(spans, idTag, parentTag) {
  const ids = new Set(spans.map((tags) => exactText(tags.get(idTag))));
  ids.delete("");
  /** @type {(tags: Tags) => string} */
  const parentOf = (tags) => exactText(tags.get(parentTag));
  const roots = spans.filter((tags) => !ids.has(parentOf(tags)));
  const waiting = [...roots, ...spans].reverse().map((tags) => ({ tags, depth: 0 }));
  /** @type {Map<Tags, number>} */
  const placed = new Map();
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if (placed.has(next.tags)) continue;
    const depth = next.depth + 1;
    placed.set(next.tags, next.depth);
    const id = exactText(next.tags.get(idTag));
    const children = spans.filter((tags) => id && parentOf(tags) === id);
    waiting.push(...children.reverse().map((tags) => ({ tags, depth })));
  }
  return [...placed].map(([tags, depth]) => ({ tags, depth }));
}

/** @type {(tags: Tags) => HTMLElement} */
const tagList = (tags) =>
  html(
    "dl",
    {},
    ...[...tags]
      .filter(([, cell]) => !isNull(cell))
      .flatMap(([tag, cell]) => [html("dt", {}, tag), html("dd", {}, shownText(cell))]),
  );

/**
 * Only OpenTelemetry's spans have fixed columns. For the others it goes by the names.
 * @param {Resource} resource
 * @param {Table} table Its spans, by time. There is at least one.
 * @returns {HTMLElement}
 */
export function waterfall(resource, table) {
  const spans = records(table).slice(0, MAX_SPANS);
  /** @type {(pattern: RegExp, test?: (cell: Cell) => boolean) => string} */
  const column = (pattern, test = () => true) =>
    table.columns.find(
      (name) => pattern.test(name) && spans.some((tags) => test(tags.get(name) ?? {})),
    ) ?? "";
  const duration = column(/duration|latency|elapsed|^[num]s$/i, isNumber);
  const service = column(/service/i);
  const title = column(/^(name|operation|endpoint)/i) || resource.spanIdTag;
  const tree = asTree(spans, resource.spanIdTag, column(/^parent/i));
  /** @type {(tags: Tags) => bigint} */
  const startOf = (tags) =>
    nanosecondsOf(exactText(tags.get(resource.timeTag) ?? tags.get(table.columns[0])));
  const origin = spans.map(startOf).reduce((one, other) => (one < other ? one : other));
  const services = [...new Set(spans.map((tags) => exactText(tags.get(service))))];

  const named = /(?:^|_)([num]?s)$/i.exec(duration)?.[1].toLowerCase();
  const units = Object.keys(UNITS).map((name) => [name, name]);
  const unit = html(
    "select",
    { name: "unit" },
    ...options(units, resource.otlp ? "ns" : (named ?? "ms")),
  );
  const body = html("div");
  const draw = () => {
    const placed = tree.map((span) => ({
      ...span,
      start: Number(startOf(span.tags) - origin) / 1e6,
      length: Math.max(numberOf(span.tags.get(duration)) * UNITS[unit.value], 0) || 0,
    }));
    const total = Math.max(...placed.map(({ start, length }) => start + length));
    /** @type {(milliseconds: number) => number} */
    const percent = (milliseconds) => (100 * milliseconds) / (total || 1);
    const lines = placed.map(({ tags, depth, start, length }) => {
      const colour = services.indexOf(exactText(tags.get(service))) % COLOURS;
      const failed = /error/i.test(exactText(tags.get("status")));
      const place = `margin-left: ${percent(start)}%; width: ${percent(length)}%`;
      return html(
        "details",
        { class: `span colour-${colour}` },
        html(
          "summary",
          {},
          html(
            "span",
            { class: "key", style: `padding-left: ${Math.min(depth, MAX_INDENT)}em` },
            failed && html("span", { class: "pill bad" }, "error"),
            exactText(tags.get(title)) || "span",
          ),
          html("span", { class: "track" }, html("span", { class: "bar", style: place })),
          html("span", { class: "value" }, duration && formatDuration(length)),
        ),
        tagList(tags),
      );
    });
    const count = table.rows.length;
    patch(
      body,
      note(
        `${count} ${count === 1 ? "span" : "spans"} over ${formatDuration(total)}` +
          (count > MAX_SPANS ? `; these are the first ${MAX_SPANS}` : ""),
      ),
      html("div", {}, ...lines),
      service && legend(services.map((label, index) => ({ label, colour: index % COLOURS }))),
    );
  };
  unit.addEventListener("change", draw);
  draw();
  const asks = duration && !resource.otlp && !named;
  return html(
    "div",
    { class: "waterfall" },
    asks && html("div", { class: "toolbar" }, labelled(`Unit of ${duration}`, unit)),
    body,
  );
}
