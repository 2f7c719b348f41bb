// How ingestion stands.

import * as api from "./api.js";
import { exactText, numberOf, records } from "./cells.js";
import { html, patch } from "./dom.js";
import { SECOND } from "./format.js";
import {
  deadLetterTable,
  partitionTable,
  storageTable,
  taskList,
  total,
  totals,
} from "./pipeline_tables.js";
import { poll } from "./poll.js";
import { schemaList } from "./schemas.js";
import { errorBox, note, panel, tableGrid } from "./widgets.js";

/** @import {Table} from "./messages" */
/** @import {Partition} from "./pipeline_tables.js" */

// A rate is the mean over this many looks.
const RATE_LOOKS = 5;
const DEAD_LETTERS = 50;

/** @returns {(status: Table) => Partition[]} Takes each look at the partitions. */
function rateMeter() {
  /** @type {{at: number, rows: Map<string, number>}[]} */
  let looks = [];
  return (status) => {
    const look = { at: performance.now(), rows: new Map() };
    const oldest = looks.at(0);
    looks = [...looks, look].slice(-RATE_LOOKS);
    return records(status).map((row) => {
      const key = `${exactText(row.get("partition"))} ${exactText(row.get("topic"))}`;
      const rows = numberOf(row.get("rows"));
      look.rows.set(key, rows);
      // A replay or a restart may lower the total.
      const gained = Math.max(rows - (oldest?.rows.get(key) ?? rows), 0);
      return { row, rate: oldest ? (gained * SECOND) / (look.at - oldest.at) : NaN };
    });
  };
}

/** @type {import("./main.js").View} */
export function showPipeline(main, _settings, signal) {
  const [errors, report] = errorBox();
  const figures = html("dl", { class: "totals" });
  const [partitions, shards, tasks, letters, storage] = Array.from({ length: 5 }, () =>
    html("div"),
  );
  const [schemas, showSchemas] = schemaList(signal);
  const panels = html(
    "div",
    { hidden: true },
    figures,
    panel("Partitions", partitions),
    shards,
    panel("Replays and other commands", tasks),
    panel("Dead letters", letters),
    html("div", { class: "columns even" }, panel("Storage", storage), panel("Schemas", schemas)),
  );
  main.append(errors, panels);

  const measure = rateMeter();
  let lettersFor = "";
  let lettersAt = -Infinity;
  const refresh = async () => {
    const [status, overview] = await Promise.all([
      api.table("status", {}, signal),
      api.overview(signal),
    ]);
    const measured = measure(status);
    panels.hidden = false;
    patch(figures, ...totals(measured, overview));
    patch(partitions, note(status.notice), partitionTable(measured));
    patch(tasks, taskList(overview.tasks, overview.now));
    patch(storage, storageTable(overview));
    showSchemas(overview);
    if (overview.cluster) {
      const replicas = await api.table("status", { shards: true }, signal);
      patch(shards, panel("Shards", tableGrid("Shards", replicas)));
    }
    // They are read from disk, so only when they may have changed, and not each second.
    const state = `${total(measured, "rejected")} ${total(measured, "lost")} ${overview.tasks[0]?.ended}`;
    if (state === lettersFor || performance.now() < lettersAt + 3 * SECOND) return;
    patch(
      letters,
      deadLetterTable(await api.table("dead-letters", { newest: DEAD_LETTERS }, signal)),
    );
    [lettersFor, lettersAt] = [state, performance.now()];
  };
  poll(SECOND, signal, refresh, report);
}
