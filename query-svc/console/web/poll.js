// Keeps a view current.

/**
 * Runs `step` again and again until `signal` aborts, but not while the tab is hidden. It rests at
 * least four times as long as a step took, so an open console cannot keep weir busy.
 * @param {number} pause In milliseconds.
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} step
 * @param {(error: unknown) => void} report Gets null after a step that went well.
 */
export async function poll(pause, signal, step, report) {
  for (let first = true; !signal.aborted; first = false) {
    const began = performance.now();
    try {
      if (first || !document.hidden) await step().then(() => report(null));
    } catch (error) {
      if (!signal.aborted) report(error);
    }
    const rest = Math.max(pause, 4 * (performance.now() - began));
    await new Promise((resolve) => setTimeout(resolve, rest));
  }
}

/**
 * Each call of the result aborts the signal that the call before has given.
 * @param {AbortSignal} parent It aborts them all.
 * @returns {() => AbortSignal}
 */
export function successiveSignals(parent) {
  let current = new AbortController();
  parent.addEventListener("abort", () => current.abort());
  return () => {
    current.abort();
    current = new AbortController();
    if (parent.aborted) current.abort();
    return current.signal;
  };
}
