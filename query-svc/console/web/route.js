// The address holds all that a view shows, so any view can be shared or reloaded.

/** @returns {{view: string, settings: URLSearchParams}} */
export function currentRoute() {
  const [view, ...rest] = location.hash.slice(1).split("?");
  return { view, settings: new URLSearchParams(rest.join("?")) };
}

/** @type {(view: string, settings: Record<string, string> | URLSearchParams) => string} */
export const linkTo = (view, settings) => `#${view}?${new URLSearchParams(settings)}`;

/**
 * Changes the address without opening the view anew.
 * @param {string} view
 * @param {URLSearchParams} settings
 */
export function remember(view, settings) {
  const link = linkTo(view, settings);
  if (link !== location.hash) history.pushState(null, "", link);
}
