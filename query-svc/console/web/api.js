// The console's requests, and the login that they carry.

/** @import {Overview, Table} from "./messages" */

const LOGIN_KEY = "weir-login";

/** It fires "login" when one is needed, and "freshness" with the headers of each answer. */
export const service = new EventTarget();

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {number} status HTTP's, or 0 without an answer.
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** @returns {{user: string, header: string} | null} */
export function currentLogin() {
  return JSON.parse(sessionStorage.getItem(LOGIN_KEY) ?? "null");
}

/**
 * Keeps the login until the tab closes, if it may read.
 * @param {string} user
 * @param {string} password
 */
export async function signIn(user, password) {
  const bytes = new TextEncoder().encode(`${user}:${password}`);
  const header = `Basic ${btoa(String.fromCharCode(...bytes))}`;
  await send("weir/v1/status", {}, header);
  sessionStorage.setItem(LOGIN_KEY, JSON.stringify({ user, header }));
}

export function signOut() {
  sessionStorage.removeItem(LOGIN_KEY);
}

/**
 * @param {string} route
 * @param {object} request
 * @param {string | undefined} authorization
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
async function send(route, request, authorization, signal) {
  let response;
  try {
    response = await fetch(`api/${route}`, {
      method: "POST",
      body: JSON.stringify(request),
      headers: {
        "Content-Type": "application/json",
        // weir then sends no challenge, so the browser shows no login dialog of its own.
        "X-Requested-With": "console",
        ...(authorization && { Authorization: authorization }),
      },
      signal,
    });
  } catch {
    signal?.throwIfAborted();
    service.dispatchEvent(new CustomEvent("freshness"));
    throw new ApiError("weir does not answer. Is it still running?", 0);
  }
  const body = await response.json().catch(() => null);
  signal?.throwIfAborted();
  if (!response.ok || body === null) {
    throw new ApiError(body?.message ?? `weir replied ${response.status}`, response.status);
  }
  service.dispatchEvent(new CustomEvent("freshness", { detail: response.headers }));
  return body;
}

/**
 * @param {string} route
 * @param {object} request
 * @param {AbortSignal} signal
 * @returns {Promise<any>}
 */
async function call(route, request, signal) {
  try {
    return await send(route, request, currentLogin()?.header, signal);
  } catch (error) {
    if (error instanceof ApiError && error.status === 401)
      service.dispatchEvent(new Event("login"));
    throw error;
  }
}

/** @type {(signal: AbortSignal) => Promise<Overview>} */
export const overview = (signal) => call("weir/v1/overview", {}, signal);

/** @type {(name: "top" | "status" | "dead-letters", request: object, signal: AbortSignal) => Promise<Table>} */
export const table = (name, request, signal) => call(`weir/v1/${name}`, request, signal);

/** @type {(statement: string, signal: AbortSignal, page?: string) => Promise<Table>} */
export const query = async (statement, signal, page = "") =>
  (await call("v1/bydbql/query", { query: statement, asTable: true, page }, signal)).tableResult;
