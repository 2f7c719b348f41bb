// The answer to a statement: its rows, their chart, and the trace that one of them belongs to.

import * as api from "./api.js";
import { html, patch } from "./dom.js";
import { formatCount, formatDuration } from "./format.js";
import { successiveSignals } from "./poll.js";
import { remember } from "./route.js";
import { spansOfTrace } from "./statements.js";
import { timeChart } from "./time_chart.js";
import { waterfall } from "./waterfall.js";
import { dataCell, emptyState, errorBox, grid, note, numberCell, panel } from "./widgets.js";

/** @import {Cell, Resource, Table} from "./messages" */

// The table grows by this many rows at a time.
const SHOWN_ROWS = 200;

/**
 * The traces whose IDs the table has. Those that the statement names come first.
 * @param {Resource[]} resources
 * @param {string} statement
 * @param {Table} table
 * @returns {Resource | undefined}
 */
function tracesFor(resources, statement, table) {
  /** @type {(resource: Resource) => number} */
  const named = ({ name, group }) => 2 * +statement.includes(name) + +statement.includes(group);
  return resources
    .filter(({ kind, traceIdTag }) => kind === "trace" && table.columns.includes(traceIdTag))
    .sort((one, other) => named(other) - named(one))[0];
}

/**
 * @param {Resource} traces
 * @param {AbortSignal} viewSignal
 * @returns {[HTMLElement, (id: string) => Promise<void>]}
 */
function tracePlace(traces, viewSignal) {
  const place = html("div", { tabindex: -1 });
  const nextSignal = successiveSignals(viewSignal);
  return [
    place,
    async (id) => {
      const signal = nextSignal();
      const [errors, report] = errorBox();
      const section = panel(`Trace ${id}`, errors);
      place.replaceChildren(section);
      try {
        const spans = await api.query(spansOfTrace(traces, id), signal);
        section.append(
          spans.rows.length > 0
            ? waterfall(traces, spans)
            : emptyState("No spans", `${traces.name} has none with this trace ID.`),
        );
      } catch (error) {
        if (!signal.aborted) report(error);
      }
    },
  ];
}

/**
 * The steps that WITH QUERY_TRACE asks for.
 * @param {Table} table
 * @returns {HTMLElement | null}
 */
function stepsOf(table) {
  const rows = (table.trace?.spans ?? [])
    .flatMap((root) => [root, ...root.children])
    .map(({ message, duration, tags }) => [
      message,
      numberCell(formatDuration(Number(duration) / 1e6)),
      tags.map(({ key, value }) => `${key}=${value}`).join(" "),
    ]);
  return rows.length > 0 ? panel("Steps", grid("Steps", ["step", "time", "facts"], rows)) : null;
}

/**
 * Runs the statement `q` of the settings, and follows their `trace`.
 * @param {URLSearchParams} settings
 * @param {AbortSignal} signal
 * @returns {Promise<HTMLElement>}
 */
export async function runStatement(settings, signal) {
  const statement = settings.get("q") ?? "";
  const began = performance.now();
  const [table, { resources }] = await Promise.all([
    api.query(statement, signal),
    api.overview(signal),
  ]);
  const took = formatDuration(Math.max(Math.round(performance.now() - began), 1));
  if (table.rows.length === 0) {
    const advice = table.notice || "The statement ran, and nothing matches it.";
    return html("div", {}, panel("Rows", emptyState("No rows", advice)), stepsOf(table));
  }

  const traces = tracesFor(resources, statement, table);
  const idColumn = traces ? table.columns.indexOf(traces.traceIdTag) : -1;
  const [trace, showTrace] = traces ? tracePlace(traces, signal) : [];
  /** @type {(cell: Cell, column: number) => HTMLElement} */
  const toCell = (cell, column) =>
    column === idColumn && cell.text
      ? html("td", {}, html("button", { class: "link", value: cell.text }, cell.text))
      : dataCell(cell);

  const rows = html("div");
  rows.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    settings.set("trace", target.value);
    remember("query", settings);
    showTrace?.(target.value).then(() => trace?.focus());
  });
  const [errors, report] = errorBox();
  const more = html("button", { type: "button" }, "Show more rows");
  let shown = 0;
  const showMore = async () => {
    if (shown >= table.rows.length) {
      const page = await api.query(statement, signal, table.nextPage);
      table.rows = table.rows.concat(page.rows);
      table.nextPage = page.nextPage;
    }
    shown = Math.min(shown + SHOWN_ROWS, table.rows.length);
    more.hidden = shown === table.rows.length && !table.nextPage;
    const all = `${formatCount(table.rows.length)}${table.nextPage ? " or more" : ""}`;
    const count = more.hidden ? all : `${formatCount(shown)} of ${all}`;
    const cells = table.rows.slice(0, shown).map((row) => row.cells.map(toCell));
    patch(
      rows,
      note(`${count} ${count === "1" ? "row" : "rows"}, in ${took}. Times are in UTC.`),
      note(table.notice),
      grid("Rows", table.columns, cells),
    );
  };
  let loading = false;
  more.addEventListener("click", async () => {
    if (loading) return;
    loading = true;
    await showMore().then(() => report(null), report);
    loading = false;
  });
  await showMore();

  const ofTraces = /\bFROM\s+TRACE\b/i.test(statement);
  const id = settings.get("trace") ?? (ofTraces && table.rows[0].cells[idColumn]?.text);
  if (id) await showTrace?.(id);
  const chart = !ofTraces && timeChart(table, signal);
  const panels = [panel("Rows", rows, errors, more), chart];
  // Whoever groups by time wants the chart, and anyone else the rows.
  if (/\bTIME\s*\(/i.test(statement)) panels.reverse();
  return html("div", {}, trace, ...panels, stepsOf(table));
}
