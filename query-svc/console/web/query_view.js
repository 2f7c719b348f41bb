// The BydbQL editor.

import * as api from "./api.js";
import { csvLine } from "./csv.js";
import { html, patch } from "./dom.js";
import { formatCount } from "./format.js";
import { successiveSignals } from "./poll.js";
import { runStatement } from "./query_result.js";
import { linkTo, remember } from "./route.js";
import { newestRows } from "./statements.js";
import { emptyState, errorBox } from "./widgets.js";

// A download is held in the tab's memory.
const MAX_CSV_BYTES = 256 * 2 ** 20;
const MAX_SUGGESTIONS = 30;

/**
 * @param {string} statement
 * @param {AbortSignal} signal
 * @param {(text: string) => void} tell
 */
async function downloadCsv(statement, signal, tell) {
  let file = new Blob([], { type: "text/csv" });
  let count = 0;
  let page = "";
  do {
    const table = await api.query(statement, signal, page);
    const heading = page ? "" : csvLine(table.columns.map((text) => ({ text })));
    const lines = table.rows.map(({ cells }) => csvLine(cells));
    file = new Blob([file, heading, lines.join("")], { type: file.type });
    if (file.size > MAX_CSV_BYTES) {
      throw new Error("The rows take over 256 MiB. Add a LIMIT, or use `weir query -o csv`.");
    }
    count += lines.length;
    tell(`${formatCount(count)} rows so far…`);
    page = table.nextPage;
  } while (page);
  // Without the byte order mark, Excel would not read it as UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", file], { type: file.type }));
  html("a", { href, download: "weir.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  tell(`Saved ${formatCount(count)} ${count === 1 ? "row" : "rows"}.`);
}

/**
 * @param {AbortSignal} signal
 * @returns {Promise<HTMLElement>}
 */
async function suggestions(signal) {
  const { resources } = await api.overview(signal);
  if (resources.length === 0) {
    return emptyState(
      "Nothing to query yet",
      "Tables appear here once a source has declared or learned them.",
    );
  }
  const links = resources
    .slice(0, MAX_SUGGESTIONS)
    .map((one) =>
      html("a", { class: "chip", href: linkTo("query", { q: newestRows(one) }) }, one.name),
    );
  const all = html(
    "a",
    { class: "chip", href: linkTo("query", { q: "SHOW TABLES" }) },
    "All tables",
  );
  return emptyState("Write a statement, or start with the newest rows of a table", ...links, all);
}

/**
 * Puts the cursor where an error says that the mistake is.
 * @param {HTMLTextAreaElement} editor
 * @param {unknown} error
 */
function pointAt(editor, error) {
  const place = error instanceof Error && /^at line (\d+), column (\d+)/.exec(error.message);
  if (!place) return;
  const lines = editor.value.split("\n").slice(0, Number(place[1]));
  const last = [...(lines.pop() ?? "")].slice(0, Number(place[2]) - 1).join("");
  const at = [...lines, last].join("\n").length;
  editor.focus();
  editor.setSelectionRange(at, at + (/^\w+/.exec(editor.value.slice(at))?.[0].length ?? 0));
}

/** @type {import("./main.js").View} */
export function showQuery(main, settings, viewSignal) {
  const editor = html("textarea", {
    "aria-label": "BydbQL statement",
    rows: 4,
    spellcheck: "false",
    autocapitalize: "off",
    placeholder: "SELECT page, COUNT(*) FROM click TIME > '-1h' GROUP BY TIME(1m), page",
  });
  editor.value = settings.get("q") ?? "";
  const stop = html("button", { type: "button", hidden: true }, "Stop");
  const csv = html("button", { type: "button" }, "Download CSV");
  const share = html("button", { type: "button" }, "Copy link");
  const status = html("span", { class: "note", role: "status" });
  const run = html("button", { class: "primary", title: "Ctrl+Enter" }, "Run");
  const actions = html("div", { class: "toolbar" }, run, csv, share, stop, status);
  const form = html("form", { class: "editor" }, editor, actions);
  const [errors, report] = errorBox();
  const result = html("div");
  main.append(form, errors, result);

  /** @type {(text: string) => void} */
  const tell = (text) => patch(status, text);
  const [nextRun, nextDownload] = [viewSignal, viewSignal].map(successiveSignals);
  /** @type {(signal: AbortSignal, work: () => Promise<void>) => Promise<void>} */
  const attempt = async (signal, work) => {
    report(null);
    stop.hidden = false;
    try {
      await work();
    } catch (error) {
      if (signal.aborted) return;
      tell("");
      report(error);
      pointAt(editor, error);
    }
    stop.hidden = true;
  };
  const takeStatement = () => {
    if (editor.value !== (settings.get("q") ?? "")) settings.delete("trace");
    settings.set("q", editor.value);
    remember("query", settings);
  };
  const execute = () => {
    const signal = nextRun();
    result.replaceChildren();
    tell("Running…");
    return attempt(signal, async () => {
      result.append(
        await (editor.value.trim() ? runStatement(settings, signal) : suggestions(signal)),
      );
      tell("");
    });
  };

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    takeStatement();
    execute();
  });
  editor.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    if (key === "Enter" && (ctrlKey || metaKey)) form.requestSubmit();
  });
  stop.addEventListener("click", () => {
    if (!result.hasChildNodes()) nextRun();
    nextDownload();
    stop.hidden = true;
    tell("Stopped.");
    editor.focus();
  });
  csv.addEventListener("click", () => {
    const signal = nextDownload();
    if (editor.value.trim()) attempt(signal, () => downloadCsv(editor.value, signal, tell));
    else tell("Write a statement first.");
  });
  share.addEventListener("click", async () => {
    takeStatement();
    try {
      await navigator.clipboard.writeText(location.href);
      tell("Copied.");
    } catch {
      // Only pages from HTTPS or loopback have a clipboard.
      tell("The address bar has the link.");
    }
  });
  if (!editor.value) editor.focus();
  execute();
}
