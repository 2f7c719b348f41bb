// The live ranking of one rule.

import * as api from "./api.js";
import { html, patch } from "./dom.js";
import { SECOND, formatDuration, formatSecond, rfc3339 } from "./format.js";
import { chosenPer, perControl } from "./per_controls.js";
import { plot, roundTimeStep } from "./plot.js";
import { poll, successiveSignals } from "./poll.js";
import { bars, keysOf, rankChart } from "./ranking_charts.js";
import { linkTo, remember } from "./route.js";
import { rowsOfKey } from "./statements.js";
import { chosenSpan, rangeControls, suitableRange } from "./time_range.js";
import { emptyState, errorBox, labelled, note, options, panel } from "./widgets.js";

/** @import {Overview, Rule} from "./messages" */
/** @import {Key} from "./ranking_charts.js" */
/** @import {Span} from "./time_range.js" */

// The chart has at most about this many steps.
const STEPS = 20;
// It follows a key this many ranks below the last that is shown.
const RANKS_BELOW = 5;

/** @type {(rule: Rule) => string} */
const nameOf = (rule) => `${rule.group}/${rule.name}`;

/** @type {(rule: Rule) => number} */
const windowOf = (rule) => Math.max(Number(rule.windowNs) / 1e6, 1);

/**
 * @param {Rule} rule
 * @returns {string}
 */
export function describeRule(rule) {
  return [
    `${rule.reducer} of ${rule.field ? `${rule.field} in ` : ""}${rule.source}`,
    rule.by.length > 0 && `by ${rule.by.join(", ")}`,
    rule.per.length > 0 && `per ${rule.per.join(", ")}`,
    rule.filter && `where ${rule.filter}`,
  ]
    .filter(Boolean)
    .join(" ");
}

/**
 * @param {Overview} overview
 * @param {Rule} rule
 * @returns {Span | null} Of the rows that it ranks.
 */
function spanOfRows(overview, rule) {
  const { first, last } =
    overview.resources.find(({ group, name }) => group === rule.group && name === rule.source) ??
    {};
  return first && last ? { from: Date.parse(first), to: Date.parse(last) + 1 } : null;
}

/**
 * @param {Rule} rule
 * @param {Span} span
 * @returns {number} A round multiple of its window.
 */
function stepFor(rule, span) {
  const least = (span.to - span.from) / STEPS;
  return Math.ceil(roundTimeStep(least) / windowOf(rule)) * windowOf(rule);
}

class RankingsView {
  /**
   * @param {HTMLElement} main
   * @param {URLSearchParams} settings
   * @param {AbortSignal} signal
   */
  constructor(main, settings, signal) {
    this.settings = settings;
    this.nextSignal = successiveSignals(signal);
    this.rules = html("select", { name: "rule" });
    this.rules.addEventListener("change", () => {
      this.settings = new URLSearchParams({ rule: this.rules.value });
      this.controlled = "";
      this.restart();
    });
    this.ruleControls = html("div", { class: "contents" });
    this.toolbar = html("div", { class: "toolbar", hidden: true });
    this.toolbar.append(labelled("Rule", this.rules), this.ruleControls);
    /** The rule that the controls are for, with all of its definition. */
    this.controlled = "";
    /** @type {ReturnType<typeof perControl>[]} */
    this.perControls = [];
    this.perLoadedAt = -Infinity;
    /** @type {Key[]} */
    this.keys = [];
    /** @type {Span | undefined} */
    this.span = undefined;

    const [errors, report] = errorBox();
    this.report = report;
    this.absent = html("div");
    this.ranking = html("div");
    this.chartNote = html("div");
    const [chart, showChart] = plot(signal);
    this.showChart = showChart;
    this.panels = html(
      "div",
      { class: "columns", hidden: true },
      panel("Ranking", this.ranking),
      panel("Rank over time", this.chartNote, chart),
    );
    main.append(this.toolbar, errors, this.absent, this.panels);
    this.start();
  }

  start() {
    const signal = this.nextSignal();
    poll(SECOND, signal, () => this.refresh(signal), this.report);
  }

  restart() {
    remember("rankings", this.settings);
    this.start();
  }

  /**
   * @param {Rule} rule
   * @param {Overview} overview
   */
  makeControls(rule, overview) {
    const { settings } = this;
    if (!settings.has("range")) {
      const now = Date.parse(overview.now);
      settings.set("range", suitableRange(windowOf(rule), spanOfRows(overview, rule), now));
    }
    const counts = ["5", "10", "25", "100"].map((count) => [count, count]);
    const orders = [
      ["desc", "Highest first"],
      ["asc", "Lowest first"],
    ];
    const selects = [
      html("select", { name: "n" }, ...options(counts, settings.get("n") ?? "10")),
      html("select", { name: "order" }, ...options(orders, settings.get("order") ?? "desc")),
    ];
    for (const select of selects) {
      select.addEventListener("change", () => {
        settings.set(select.name, select.value);
        this.restart();
      });
    }
    const rangeChanged = () => {
      this.perLoadedAt = -Infinity;
      this.restart();
    };
    this.perControls = rule.per.map((tag) => perControl(rule, tag, settings, () => this.restart()));
    this.perLoadedAt = -Infinity;
    this.ruleControls.replaceChildren(
      ...rangeControls(settings, () => this.span, rangeChanged),
      ...this.perControls.map(({ element }) => element),
      labelled("Keys", selects[0]),
      labelled("Order", selects[1]),
    );
  }

  /**
   * @param {Overview} overview
   * @returns {Rule | undefined}
   */
  chooseRule(overview) {
    const wanted = this.settings.get("rule");
    const rule = overview.rules.find((one) => wanted === null || nameOf(one) === wanted);
    const choices = overview.rules.map((one) => [nameOf(one), nameOf(one)]);
    patch(this.rules, ...options(choices, ""));
    this.rules.value = rule ? nameOf(rule) : "";
    this.toolbar.hidden = choices.length === 0;
    this.ruleControls.hidden = this.panels.hidden = !rule;
    patch(
      this.absent,
      !rule &&
        (choices.length > 0
          ? emptyState(`There is no rule ${wanted}`, "Choose another above.")
          : emptyState(
              "No rankings yet",
              "Add a rule under ",
              html("code", {}, "topn"),
              " in the config, and run ",
              html("code", {}, "weir reload"),
              ". It fills in from the stored rows.",
            )),
    );
    if (!rule) return undefined;
    this.settings.set("rule", nameOf(rule));
    const definition = JSON.stringify({ ...rule, staleWindows: 0 });
    if (definition !== this.controlled) this.makeControls(rule, overview);
    this.controlled = definition;
    return rule;
  }

  /** @param {AbortSignal} signal */
  async refresh(signal) {
    const overview = await api.overview(signal);
    const rule = this.chooseRule(overview);
    if (!rule) return;
    const rows = spanOfRows(overview, rule);
    const span = chosenSpan(this.settings, windowOf(rule), rows, Date.parse(overview.now));
    const per = chosenPer(rule, this.settings);
    const n = Number(this.settings.get("n")) || 10;
    const step = stepFor(rule, span);
    const [from, to] = [span.from, span.to].map(rfc3339);
    const ascending = this.settings.get("order") === "asc";
    const request = { rule: nameOf(rule), n, from, to, ascending, where: per };
    const [ranking, steps] = await Promise.all([
      api.table("top", request, signal),
      api.table("top", { ...request, n: n + RANKS_BELOW, stepNs: `${step}000000` }, signal),
    ]);

    this.span = span;
    this.keys = keysOf(ranking, this.keys);
    const ranked = this.keys.length > 0;
    const advice = rows
      ? `Its rows lie between ${[rows.from, rows.to - 1].map(rfc3339).map(formatSecond).join(" and ")} UTC.`
      : "No rows have arrived yet. The pipeline shows what is being read.";
    patch(
      this.ranking,
      note(describeRule(rule)),
      ranked
        ? bars(this.keys, ({ cells }) => linkTo("query", { q: rowsOfKey(rule, span, cells, per) }))
        : emptyState("Nothing ranks here", ranking.notice || advice),
    );
    const when = `${formatSecond(from)} to ${formatSecond(to)} UTC`;
    patch(
      this.chartNote,
      note(`${when}, in steps of ${formatDuration(step)}`),
      !ranked && emptyState("Nothing to chart"),
    );
    this.showChart(ranked && steps.rows.length > 0 ? rankChart(this.keys, steps) : null);

    // This reads rows, so it is done far less often.
    if (rows && !ranking.notice && performance.now() > this.perLoadedAt + 60 * SECOND) {
      await Promise.all(this.perControls.map(({ load }) => load(span, signal)));
      this.perLoadedAt = performance.now();
    }
  }
}

/** @type {import("./main.js").View} */
export const showRankings = (main, settings, signal) =>
  void new RankingsView(main, settings, signal);
