// Times are Unix seconds, and are shown in the site's zone whatever the browser's is.

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86400;

let wallClock, dayName;

export function useZone(timeZone) {
  const digits = { year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit" };
  wallClock = new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...digits });
  dayName = new Intl.DateTimeFormat("en-GB", { timeZone, weekday: "short", day: "numeric", month: "short" });
}

export const seconds = (iso) => Date.parse(iso) / 1000;
export const iso = (time) => new Date(Math.round(time) * 1000).toISOString().replace(".000", "");

/** Such as 2024-01-31T06:00: what a datetime-local field holds, and what the API reads in the site's zone. */
export function localIso(time) {
  const part = Object.fromEntries(wallClock.formatToParts(time * 1000).map(({ type, value }) => [type, value]));
  return `${part.year}-${part.month}-${part.day}T${part.hour}:${part.minute}`;
}

export const localDate = (time) => localIso(time).slice(0, 10);
export const clockText = (time) => localIso(time).slice(11);
export const dayText = (time) => dayName.format(time * 1000).replace(",", "");
export const momentText = (time) => `${dayText(time)} ${clockText(time)}`;
export const nearText = (time, now) => (localDate(time) === localDate(now) ? clockText(time) : momentText(time));

const offsetAt = (time) => seconds(`${localIso(time)}Z`) - Math.floor(time / MINUTE) * MINUTE;
const fromWall = (wall) => wall - offsetAt(wall - offsetAt(wall));
export const startOfDate = (date) => fromWall(seconds(`${date}T00:00Z`));

/** The times at which the site's clock shows a multiple of `step`, also across a change to summer time. */
export function roundTimes(from, to, step) {
  const times = new Set();
  if (step <= HOUR) {
    const offset = offsetAt(from);
    for (let time = Math.ceil((from + offset) / step) * step - offset; time <= to; time += step) times.add(time);
  } else {
    const last = to + offsetAt(to);
    for (let wall = Math.ceil((from + offsetAt(from)) / step) * step; wall <= last; wall += step) {
      times.add(fromWall(wall));
    }
  }
  return [...times];
}

export function durationText(span) {
  if (span < 90) return `${Math.round(span)} s`;
  if (span < 90 * MINUTE) return `${Math.round(span / MINUTE)} min`;
  return span < 2 * DAY ? `${Math.round(span / HOUR)} h` : `${Math.round(span / DAY)} days`;
}
