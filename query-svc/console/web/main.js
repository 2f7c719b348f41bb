// Shows the view that the address names, and keeps the header current.

import { currentLogin, service, signOut } from "./api.js";
import { patch } from "./dom.js";
import { formatSecond } from "./format.js";
import { showLogin } from "./login_view.js";
import { showPipeline } from "./pipeline_view.js";
import { successiveSignals } from "./poll.js";
import { showQuery } from "./query_view.js";
import { showRankings } from "./rankings_view.js";
import { currentRoute } from "./route.js";

/**
 * Fills the empty `main`, and stops its work when `signal` aborts.
 * @typedef {(main: HTMLElement, settings: URLSearchParams, signal: AbortSignal) => void} View
 */

const VIEWS = new Map([
  ["rankings", showRankings],
  ["query", showQuery],
  ["pipeline", showPipeline],
]);

const [main, freshness, leave] = ["main", "#freshness", "#sign-out"].map(
  (selector) => /** @type {HTMLElement} */ (document.querySelector(selector)),
);
const nextSignal = successiveSignals(new AbortController().signal);

/** @returns {AbortSignal} */
function clear() {
  const login = currentLogin();
  leave.hidden = !login;
  patch(leave, `Sign out ${login?.user}`);
  main.replaceChildren();
  return nextSignal();
}

function open() {
  const { view, settings } = currentRoute();
  const name = VIEWS.has(view) ? view : "rankings";
  for (const link of document.querySelectorAll("nav a")) {
    const current = link.getAttribute("href") === `#${name}`;
    link.ariaCurrent = current ? "page" : null;
    if (current) document.title = `${link.textContent} · weir`;
  }
  VIEWS.get(name)?.(main, settings, clear());
}

service.addEventListener("login", () => {
  signOut();
  clear();
  freshness.hidden = true;
  showLogin(main, open);
});
service.addEventListener("freshness", (event) => {
  const headers = /** @type {CustomEvent<Headers | null>} */ (event).detail;
  const live = headers?.get("weir-live") === "true";
  const committed = formatSecond(headers?.get("weir-committed-at") ?? "");
  freshness.hidden = false;
  freshness.className = `pill ${live ? "good" : "bad"}`;
  freshness.title = headers && !live ? "No ingester answers, or a replica lags" : "";
  patch(freshness, live ? "live" : headers ? `as of ${committed} UTC` : "offline");
});
leave.addEventListener("click", () => {
  signOut();
  open();
});
addEventListener("hashchange", open);
open();
