// Listens to the service's events. EventSource cannot send a token, so the stream is read with fetch.

import { authorization } from "./api.js";
import { pause } from "./pacing.js";

const RETRY_SECONDS = 5;

/** Calls `happened` for any event, and when the stream breaks. It opens one only while `isWanted()`. */
export async function listen(happened, isWanted) {
  let stream = new AbortController();
  // A browser allows few connections to one host, so hidden tabs give theirs up.
  document.addEventListener("visibilitychange", () => document.hidden && stream.abort());
  for (;;) {
    if (isWanted() && !document.hidden) {
      stream = new AbortController();
      await read(stream.signal, happened).then(happened, happened);
    }
    await pause(RETRY_SECONDS);
  }
}

async function read(signal, happened) {
  const reply = await fetch("api/v1/events", { headers: authorization(), signal });
  if (!reply.ok) return;
  const reader = reply.body.getReader();
  while (!(await reader.read()).done) happened();
}
