// The controls that choose one `per` key of a rule.

import * as api from "./api.js";
import { exactText } from "./cells.js";
import { html, patch } from "./dom.js";
import { valuesOfTag } from "./statements.js";
import { labelled, options } from "./widgets.js";

/** @import {Rule} from "./messages" */
/** @import {Span} from "./time_range.js" */

// With more values than these, a tag's value is typed.
const MAX_CHOICES = 300;
// No choice of a value starts like this one.
const ANY = "*";

/** @type {(rule: Rule, settings: URLSearchParams) => Record<string, string>} */
export const chosenPer = (rule, settings) =>
  Object.fromEntries(
    rule.per.flatMap((tag) => {
      const value = settings.get(`per.${tag}`);
      return value === null ? [] : [[tag, value]];
    }),
  );

/**
 * @param {Rule} rule
 * @param {string} tag
 * @param {URLSearchParams} settings It changes these, and then calls `changed`.
 * @param {() => void} changed
 * @returns {{element: HTMLElement, load: (span: Span, signal: AbortSignal) => Promise<void>}}
 */
export function perControl(rule, tag, settings, changed) {
  const key = `per.${tag}`;
  const select = html("select", { name: key });
  const typed = html("input", { name: key, placeholder: "All", value: settings.get(key) ?? "" });
  /** @type {(value: string | null) => void} */
  const choose = (value) => {
    if (value === null) settings.delete(key);
    else settings.set(key, value);
    changed();
  };
  select.addEventListener("change", () =>
    choose(select.value === ANY ? null : select.value.slice(1)),
  );
  typed.addEventListener("change", () => choose(typed.value || null));

  /** @type {(values: string[]) => void} */
  const offer = (values) => {
    const chosen = settings.get(key);
    const known = new Set(chosen === null ? values : [...values, chosen]);
    const choices = [...known].map((value) => [`=${value}`, value || "(none)"]);
    patch(select, ...options([[ANY, "All"], ...choices], ""));
    select.value = chosen === null ? ANY : `=${chosen}`;
  };
  offer([]);

  return {
    element: labelled(tag, select),
    async load(span, signal) {
      const { rows } = await api.query(valuesOfTag(rule, span, tag, MAX_CHOICES + 1), signal);
      if (rows.length > MAX_CHOICES) select.replaceWith(typed);
      else offer(rows.map(({ cells }) => exactText(cells[0])));
    },
  };
}
