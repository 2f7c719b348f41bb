// Numbers, sizes and times for people. Times are in UTC, as everywhere in weir.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @type {(number: number) => string} */
export const formatReal = (number) => String(Number(number.toPrecision(12)));

/** @type {(count: number | string) => string} */
export const formatCount = (count) => BigInt(count).toLocaleString("en-US");

/** @type {(number: number) => string} */
export const formatRounded = (number) =>
  number.toLocaleString(
    "en-US",
    Math.abs(number) >= 1 ? { maximumFractionDigits: 2 } : { maximumSignificantDigits: 3 },
  );

/** @type {(number: number) => string} */
export const formatCompact = (number) =>
  number.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 });

/**
 * @param {number} bytes
 * @returns {string}
 */
export function formatBytes(bytes) {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  const unit = ["B", "KiB", "MiB", "GiB", "TiB"][power];
  return `${(bytes / 1024 ** power).toFixed(power > 0 ? 1 : 0)} ${unit}`;
}

/**
 * @param {number} milliseconds
 * @returns {string}
 */
export function formatDuration(milliseconds) {
  const units = { d: DAY, h: HOUR, min: MINUTE, s: SECOND, ms: 1, µs: 1e-3, ns: 1e-6 };
  const [name, size] = Object.entries(units).find(([, unit]) => milliseconds >= unit) ?? ["s", 1];
  return `${Number((milliseconds / size).toPrecision(3))} ${name}`;
}

/** @type {(milliseconds: number) => string} */
export const rfc3339 = (milliseconds) => new Date(milliseconds).toISOString().replace(".000", "");

/** @type {(time: string) => string} */
export const formatTime = (time) => time.replace("T", " ").replace("Z", "");

/** @type {(time: string) => string} */
export const formatSecond = (time) => formatTime(time).slice(0, 19);

/**
 * @param {string} time In RFC 3339 and UTC.
 * @returns {bigint}
 */
export function nanosecondsOf(time) {
  const [whole, decimals = ""] = time.replace("Z", "").split(".");
  return BigInt(Date.parse(`${whole}Z`)) * 1_000_000n + BigInt(decimals.padEnd(9, "0"));
}
