// The tables and rules that there are, and the columns of a table once it is opened.

import * as api from "./api.js";
import { html } from "./dom.js";
import { formatDuration } from "./format.js";
import { describeRule } from "./rankings_view.js";
import { linkTo } from "./route.js";
import { newestRows, source } from "./statements.js";
import { emptyState, errorBox, tableGrid } from "./widgets.js";

/** @import {Overview, Resource, Rule} from "./messages" */

/**
 * @param {Resource} resource
 * @param {AbortSignal} signal
 * @returns {HTMLElement}
 */
function resourceItem(resource, signal) {
  const [errors, report] = errorBox();
  const columns = html("div");
  const item = html(
    "details",
    {},
    html(
      "summary",
      {},
      `${resource.group}/${resource.name}`,
      html("span", { class: "pill" }, resource.kind),
    ),
    html("a", { href: linkTo("query", { q: newestRows(resource) }) }, "Show its rows"),
    errors,
    columns,
  );
  item.addEventListener("toggle", async () => {
    if (!item.open) return;
    try {
      columns.replaceChildren(
        tableGrid("Columns", await api.query(`DESCRIBE ${source(resource)}`, signal)),
      );
      report(null);
    } catch (error) {
      report(error);
    }
  });
  return item;
}

/** @type {(rule: Rule) => HTMLElement} */
const ruleItem = (rule) =>
  html(
    "details",
    {},
    html("summary", {}, `${rule.group}/${rule.name}`, html("span", { class: "pill" }, "rule")),
    html(
      "p",
      {},
      `${describeRule(rule)}, in windows of ${formatDuration(Number(rule.windowNs) / 1e6)}`,
    ),
    html(
      "a",
      { href: linkTo("rankings", { rule: `${rule.group}/${rule.name}` }) },
      "Show its ranking",
    ),
  );

/**
 * @param {AbortSignal} signal
 * @returns {[HTMLElement, (overview: Overview) => void]}
 */
export function schemaList(signal) {
  const list = html("div", { class: "schemas" });
  let shown = "";
  return [
    list,
    ({ resources, rules }) => {
      const definitions = JSON.stringify([resources, rules], (key, value) =>
        ["first", "last", "staleWindows"].includes(key) ? undefined : value,
      );
      if (definitions === shown) return;
      shown = definitions;
      list.replaceChildren(
        ...resources.map((one) => resourceItem(one, signal)),
        ...rules.map(ruleItem),
      );
      if (!list.hasChildNodes())
        list.append(emptyState("No schemas", "None is declared or learned yet."));
    },
  ];
}
